using System.CommandLine;
using System.Diagnostics;
using AnnServer.Client.Internal;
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
    private readonly Option<Stemming?> _stemming = VectorOption.StemmingOption();
    private readonly Option<string[]> _vectors =
        VectorOption.Create("A named vector to fill, from the column of its name or from column=COLUMN");
    private readonly Option<string> _expiryColumn =
        Flags.Text("--expiry-column", "COLUMN", "The column of times at which points expire, such as 2030-01-31T12:00:00Z");
    private readonly Option<string> _prefix = Flags.Text("--id-prefix", "TEXT", "Put this before every id, to keep files apart");
    private readonly Option<bool> _allowRepeats = Flags.Switch("--allow-repeated-ids", "Of rows with one id, keep the last");
    private readonly Option<bool> _json = Flags.Json();
    private readonly ConditionOptions _conditions;
    private readonly PlacementOptions _placement;
    private readonly TokenizerOptions _tokenizer;
    private readonly InputOptions _input;

    private ImportCommand(Command command)
    {
        command.AddAll(_name, _file, _metric, _stemming, _vectors, _expiryColumn, _prefix, _allowRepeats, _json);
        _conditions = new(command);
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
            "import chunks chunks.jsonl --vector meaning,column=embedding --vector body,column=text,metric=bm25",
            "import products new.csv --if-absent",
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
        var asked = VectorOption.Parse(invocation.Get(_vectors));
        var conditions = _conditions.Read(invocation);
        if (conditions is not null && invocation.Get(_allowRepeats))
            throw CommandException.Usage("Under a condition, the last row of an id may not win. Leave out --allow-repeated-ids.");

        var clock = Stopwatch.StartNew();
        var limits = await connection.GetLimitsAsync();

        // A new collection would stay empty unless absent points are written.
        var existing =
            conditions is { IfAbsent: false } ? await connection.GetCollectionAsync(name) : await FindAsync(connection, name);
        var vectors = new ImportVectors(asked, existing?.Settings);
        if (existing is not null && ((metric is not null && metric != existing.Settings.Metric) || !vectors.AreHeld))
            throw Differs(existing);
        var (shards, replicas) = _placement.Read(invocation);
        if (existing is not null) RequirePlacement(existing, shards, replicas);

        await _input.ReadAsync(invocation, invocation.Get(_file),
            options => vectors.Narrow(options with { Metric = metric ?? default, ExpiryColumn = invocation.Get(_expiryColumn) }),
            async reader =>
            {
                var tokenizer = _tokenizer.Read(invocation, reader.Kind) ?? existing?.Settings.Tokenizer;
                var chosen = existing?.Settings.Metric ?? metric ?? reader.SuggestedMetric;
                if (invocation.Has(_stemming) && chosen != Metric.Bm25)
                    throw CommandException.Usage("--stemming needs --metric bm25. A named vector has its own setting.");
                var repeats = FileCheck.Run(invocation, reader, chosen, invocation.Get(_allowRepeats));
                var shapes = vectors.Settle(invocation, reader);
                if (reader.Kind != DataKind.Unspecified)
                {
                    shapes[""] = new()
                    {
                        Metric = chosen,
                        DataKind = reader.Kind,
                        Dimension = reader.Kind == DataKind.Sparse ? existing?.Settings.Dimension ?? 0 : (uint)reader.Dimension,
                        Tokenizer = tokenizer,
                        Stemming = invocation.Get(_stemming) ?? existing?.Settings.Stemming ?? default,
                    };
                }
                var settings = CollectionShape.From(shapes);
                _placement.Apply(invocation, settings);
                var before = existing ?? await CreateAsync(connection, name, settings);
                if (before.Settings.Describe() != settings.Describe()) throw Differs(before);
                RequirePlacement(before, shards, replicas);
                if (existing is null) invocation.Say($"Created {UserText.Quote(name)} for {settings.Describe()}.");
                if (before.PointCount > 0 && !reader.HasIds && !invocation.Has(_prefix) && conditions is null)
                    invocation.Say("Row numbers replace the points that have those ids. To add a second file, pass --id-prefix.");

                var upload = new Upload(invocation, connection, reader, name, conditions);
                var (count, unmet) = await upload.RunAsync(chosen, limits, invocation.Get(_prefix), keepsOrder: repeats > 0);
                var total = (await connection.GetCollectionAsync(name)).PointCount;
                var seconds = clock.Elapsed.TotalSeconds;
                List<(string, string)> report =
                [
                    ("collection", JsonText.Quote(name)), ("imported", $"{count}"), ("skipped", $"{reader.SkippedCount}"),
                    ("repeatedIds", $"{repeats}"), ("pointCount", $"{total}"), ("seconds", $"{seconds:0.###}"),
                ];
                if (conditions is not null) report.Add(("unmet", $"{unmet}"));
                var leftOut = conditions is null ? "" : $", and left out {unmet:N0} for which no condition held";
                invocation.Output.WriteLine(invocation.Get(_json)
                    ? JsonText.Object(report)
                    : $"Imported {Units.Count(count, "row")} in {Units.Time(seconds)}{leftOut}. {UserText.Quote(name)} now " +
                        $"holds {Units.Count((long)total, "point")}.");
            });
    }
}
