using System.CommandLine;
using AnnServer.V1;
using Google.Protobuf;

namespace AnnServer.Commands;

/// <summary><c>annserver collections</c> and <c>annserver drop</c>.</summary>
internal static class CollectionsCommand
{
    /// <summary>The API's own JSON, with the fields that are 0.</summary>
    public static JsonFormatter Json { get; } = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static Command Create()
    {
        var name = new Argument<string?>("NAME") { Description = "Only this collection", Arity = ArgumentArity.ZeroOrOne };
        var json = Flags.Json();
        var command = new CommandWithExamples("collections", "List the collections, with their vectors, size, index and aliases.",
            "collections", "collections images --json");
        command.AddAll(name, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var collections = invocation.Get(name) is { } one
                ? [await connection.GetCollectionAsync(one)]
                : (await connection.Collections.ListCollectionsAsync(new(), connection.Options)).Collections;
            if (collections.Count == 0) invocation.Say("There are no collections yet. `annserver import NAME FILE` makes one.");
            else if (!invocation.Get(json)) Tabulate(collections).Print(invocation);
            else foreach (var collection in collections) invocation.Output.WriteLine(Json.Format(collection));
        });
    }

    public static Command CreateDrop()
    {
        var name = Flags.CollectionName();
        var yes = Flags.Switch("--yes", "Confirm it; this cannot be undone");
        var command = new CommandWithExamples("drop", "Delete a collection and all its points.", "drop images --yes");
        command.AddAll(name, yes);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var collection = await connection.GetCollectionAsync(invocation.Get(name));
            if (collection.Name != invocation.Get(name))
            {
                throw CommandException.Usage($"That is an alias of {UserText.Quote(collection.Name)}. Drop the collection by " +
                    "its own name, or remove the alias with `annserver alias --remove ALIAS`.");
            }
            var what = $"{UserText.Quote(collection.Name)} and its {Units.Count((long)collection.PointCount, "point")}";
            if (!invocation.Get(yes)) throw CommandException.Usage($"This would delete {what} for good. Pass --yes to go ahead.");
            await connection.Collections.DeleteCollectionAsync(new() { Name = collection.Name }, connection.Options);
            invocation.Output.WriteLine($"Deleted {what}.");
        });
    }

    private static string Describe(IndexSettings? index) => index switch
    {
        null => "-",
        { Family: HashFamily.Inverted } => Flags.Spell(index.Family),
        _ => $"{Flags.Spell(index.Family)} {index.Tables}x{index.HashesPerTable}",
    };

    private static string[] Describe(VectorSettings? vector) => vector is null
        ? ["-", "-"]
        : [Flags.Spell(vector.Metric), $"{Flags.Spell(vector.DataKind)} {vector.Dimension:#}".TrimEnd()];

    /// <summary>Each named vector has a row below its collection's.</summary>
    private static Table Tabulate(IReadOnlyList<Collection> collections)
    {
        var hasAliases = collections.Any(collection => collection.Aliases.Count > 0);
        var table = new Table(
            "NAME", "METRIC", "DATA", " POINTS", " PENDING", " MEMORY", "INDEX", " RECALL", " ASKED", " AUDITS",
            hasAliases ? "ALIASES" : null);
        foreach (var collection in collections)
        {
            var unnamed = collection.Settings.AllVectors().GetValueOrDefault("");
            var recall = collection.LiveRecall;
            table.Add([
                collection.Name, .. Describe(unnamed), $"{collection.PointCount:N0}", $"{collection.PendingCount:N0}",
                Units.Bytes(collection.MemoryBytes), Describe(unnamed is null ? null : collection.ActiveIndex),
                recall is null ? "-" : $"{recall.Measured:F3}", recall is null ? "-" : $"{recall.Requested:F3}",
                $"{recall?.SampleCount ?? 0:N0}", hasAliases ? string.Join(", ", collection.Aliases) : null]);
            foreach (var (name, settings, _) in collection.Settings.NamedVectors())
            {
                var state = collection.Vectors.GetValueOrDefault(name) ?? new();
                table.Add([
                    $"{collection.Name}/{name}", .. Describe(settings), $"{state.PointCount:N0}", $"{state.PendingCount:N0}", "",
                    Describe(state.ActiveIndex), "", "", "", hasAliases ? "" : null]);
            }
        }
        return table;
    }
}
