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
        var command = new CommandWithExamples("collections", "List the collections, with their size, index and live recall.",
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
            var what = $"{UserText.Quote(collection.Name)} and its {Units.Count((long)collection.PointCount, "point")}";
            if (!invocation.Get(yes)) throw CommandException.Usage($"This would delete {what} for good. Pass --yes to go ahead.");
            await connection.Collections.DeleteCollectionAsync(new() { Name = collection.Name }, connection.Options);
            invocation.Output.WriteLine($"Deleted {what}.");
        });
    }

    private static string Describe(IndexSettings index) => $"{Flags.Spell(index.Family)} {index.Tables}x{index.HashesPerTable}";

    private static Table Tabulate(IEnumerable<Collection> collections)
    {
        var table =
            new Table("NAME", "METRIC", "DATA", " POINTS", " PENDING", " MEMORY", "INDEX", " RECALL", " ASKED", " AUDITS");
        foreach (var collection in collections)
        {
            var settings = collection.Settings;
            var recall = collection.LiveRecall;
            table.Add(
                collection.Name, Flags.Spell(settings.Metric), $"{Flags.Spell(settings.Kind())} {settings.Dimension:#}".TrimEnd(),
                $"{collection.PointCount:N0}", $"{collection.PendingCount:N0}", Units.Bytes(collection.MemoryBytes),
                Describe(collection.ActiveIndex), recall is null ? "-" : $"{recall.Measured:F3}",
                recall is null ? "-" : $"{recall.Requested:F3}", $"{recall?.SampleCount ?? 0:N0}");
        }
        return table;
    }
}
