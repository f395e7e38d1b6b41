using System.CommandLine;

namespace AnnServer.Commands;

/// <summary><c>annserver migrate</c>: copies collections from a running Qdrant to this server's Qdrant port.</summary>
internal sealed class MigrateCommand
{
    private const string SourceKeyVariable = "QDRANT_API_KEY";
    private const string TargetKeyVariable = "ANNSERVER_API_KEY";

    private readonly Argument<string[]> _names = new("NAME") { Description = "The collections to copy; by default all" };
    private readonly Option<string> _from =
        Flags.Text("--from", "URL", $"Qdrant's REST address. Its key is read from {SourceKeyVariable}").Required();
    private readonly Option<string> _to =
        Flags.Text("--to", "URL", $"AnnServer's Qdrant REST address. Its key is read from {TargetKeyVariable}").Required();

    public static Command Create()
    {
        var command = new CommandWithExamples("migrate",
            "Copy collections from a running Qdrant. Run it again to resume.",
            "migrate --from http://qdrant.example:6333 --to http://127.0.0.1:6333",
            "migrate articles images --from https://qdrant.example:6333 --to http://127.0.0.1:6333");
        var migrate = new MigrateCommand();
        command.AddAll(migrate._names, migrate._from, migrate._to);
        return command.Runs(migrate.RunAsync);
    }

    private async Task RunAsync(Invocation invocation)
    {
        using var source = QdrantConnection.Open(invocation, _from, SourceKeyVariable);
        using var target = QdrantConnection.Open(invocation, _to, TargetKeyVariable);

        // With the addresses swapped, this command would write into the Qdrant that it should only read.
        if (!(await target.GetTitleAsync()).Contains("AnnServer", StringComparison.OrdinalIgnoreCase))
            throw CommandException.Usage($"{target.Address} is not an AnnServer. Are --from and --to swapped?");
        await source.GetTitleAsync();

        var names = await ChooseAsync(invocation, source);
        var aliases = (await source.GetAsync<AliasList>("aliases")).Aliases.ToLookup(alias => alias.CollectionName);
        var incomplete = 0;
        foreach (var name in names)
        {
            var copy = new CollectionCopy(invocation, source, target, name);
            if (!await copy.RunAsync(aliases[name])) incomplete++;
        }

        if (incomplete > 0)
        {
            throw new CommandException(
                $"Not copied in full: {incomplete:N0} of {Units.Count(names.Count, "collection")}. The lines above say why.",
                ExitCode.Incomplete);
        }
        if (names.Count == 0) invocation.Say($"{source.Address} has no collections.");
    }

    private async Task<List<string>> ChooseAsync(Invocation invocation, QdrantConnection source)
    {
        var held = (await source.GetAsync<CollectionList>("collections")).Collections.Select(collection => collection.Name);
        if (invocation.Get(_names) is not [_, ..] asked) return [.. held.Order(StringComparer.Ordinal)];
        return asked.Except(held).FirstOrDefault() is { } missing
            ? throw new CommandException($"{source.Address} has no collection {UserText.Quote(missing)}.")
            : [.. asked.Distinct()];
    }
}
