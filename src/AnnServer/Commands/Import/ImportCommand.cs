using System.CommandLine;
using System.Diagnostics;
using AnnServer.Engine;
using AnnServer.Files;
using AnnServer.Files.Writing;
using AnnServer.V1;
using Grpc.Core;
using Collection = AnnServer.V1.Collection;

namespace AnnServer.Commands;

/// <summary><c>annserver import</c>: checks a file, creates the collection if need be, and streams the points to it.</summary>
internal sealed class ImportCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Argument<string> _file = InputOptions.FileArgument();
    private readonly Option<Metric?> _metric = Flags.Choice<Metric>(
        "--metric", "METRIC", "For a new collection; by default cosine for vectors, jaccard for text and sets, hamming for bits");
    private readonly Option<string> _prefix = Flags.Text("--id-prefix", "TEXT", "Put this before every id, to keep files apart");
    private readonly Option<bool> _allowRepeats = Flags.Switch("--allow-repeated-ids", "Of rows with one id, keep the last");
    private readonly Option<bool> _json = Flags.Json();
    private readonly PlacementOptions _placement;
    private readonly TokenizerOptions _tokenizer;
    private readonly InputOptions _input;

    private ImportCommand(Command command)
    {
        command.AddAll(_name, _file, _metric, _prefix, _allowRepeats, _json);
        _placement = new(command, "by default one for each node, and at least 3", "2 by default");
        _tokenizer = new(command);
        _input = new(command);
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("import",
             "Load a file into a collection, creating it if need be. Safe to run again.",
            "import images embeddings.npy --metric euclidean",
            "import products products.csv --id-column sku --ignore notes",
            "import images embeddings.npy --shards 12 --replicas 3",
            "import words glove.6B.100d.txt.gz",
            "import titles titles.txt --characters 4");
        return command.RunsConnected(new ImportCommand(command).RunAsync);
    }

    private static async Task<Collection?> FindAsync(Connection connection, string name)
    {
        try
        {
            return await connection.GetCollectionAsync(name);
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.NotFound)
        {
            return null;
        }
    }

    private static async Task<Collection> CreateAsync(Connection connection, string name,
        CollectionSettings settings)
    {
        try
        {
            var request = new CreateCollectionRequest { Name = name, Settings = settings };
            return (await connection.Collections.CreateCollectionAsync(request, connection.Options))
                .Collection;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.AlreadyExists)
        {
            // Another import made it first.
            return await connection.GetCollectionAsync(name);
        }
    }

    private static CommandException Differs(Collection collection) => new(
        $"{UserText.Quote(collection.Name)} already holds {collection.Settings.Describe()}. Import into another name, or first " +
        $"run `annserver drop {collection.Name} --yes`.");

    private static void RequirePlacement(Collection collection, uint? shards, uint? replicas)
    {
        var settings = collection.Settings;
        Require("--shards", shards, settings.HasShards ? settings.Shards : null);
        Require("--replicas", replicas, settings.HasReplicas ? settings.Replicas : null);

        void Require(string option, uint? asked, uint? held)
        {
            if (asked is null || asked == held) return;
            var how = held is null ? $"without {option}" : $"with {option} {held}";
            throw new CommandException($"{UserText.Quote(collection.Name)} was created {how}, which cannot change. " +
                $"Leave {option} out, or import into another name.");
        }
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        var name = invocation.Get(_name);
        var metric = invocation.Get(_metric);
        var clock = Stopwatch.StartNew();
        var limits = await connection.GetLimitsAsync();
        var existing = await FindAsync(connection, name);
        if (existing is not null && metric is not null && metric != existing.Settings.Metric) throw Differs(existing);
        var (shards, replicas) = _placement.Read(invocation);
        if (existing is not null) RequirePlacement(existing, shards, replicas);

        await _input.ReadAsync(invocation, invocation.Get(_file),
            options => existing is null ? options with { Metric = metric ?? default } : options.Suiting(existing.Settings),
            async reader =>
            {
                var tokenizer = _tokenizer.Read(invocation, reader.Kind) ?? existing?.Settings.Tokenizer;
                var chosen = existing?.Settings.Metric ?? metric ?? reader.SuggestedMetric;
                var repeats = FileCheck.Run(invocation, reader, chosen, invocation.Get(_allowRepeats));
                var settings = new CollectionSettings
                {
                    Metric = chosen,
                    DataKind = reader.Kind,
                    Dimension = reader.Kind == DataKind.Sparse ? existing?.Settings.Dimension ?? 0 : (uint)reader.Dimension,
                    Tokenizer = tokenizer,
                };
                if (shards is not null) settings.Shards = shards.Value;
                if (replicas is not null) settings.Replicas = replicas.Value;
                var before = existing ?? await CreateAsync(connection, name, settings);
                if (before.Settings.Describe() != settings.Describe()) throw Differs(before);
                RequirePlacement(before, shards, replicas);
                if (existing is null) invocation.Say($"Created {UserText.Quote(name)} for {settings.Describe()}.");
                if (before.PointCount > 0 && !reader.HasIds && !invocation.Has(_prefix))
                    invocation.Say("Row numbers replace the points that have those ids. To add a second file, pass --id-prefix.");

                var upload = new Upload(invocation, connection, reader, name);
                var count = await upload.RunAsync(chosen, limits, invocation.Get(_prefix), keepsOrder: repeats > 0);
                var total = (await connection.GetCollectionAsync(name)).PointCount;
                var seconds = clock.Elapsed.TotalSeconds;
                invocation.Output.WriteLine(invocation.Get(_json)
                    ? JsonText.Object(("collection", JsonText.Quote(name)), ("imported", $"{count}"),
                        ("skipped", $"{reader.SkippedCount}"), ("repeatedIds", $"{repeats}"),
                        ("pointCount", $"{total}"), ("seconds", $"{seconds:0.###}"))
                    : $"Imported {Units.Count(count, "row")} in {Units.Time(seconds)}. {UserText.Quote(name)} now holds " +
                        $"{Units.Count((long)total, "point")}.");
            });
    }
}
