using System.CommandLine;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver alias</c>: changes aliases at one instant, or lists them.</summary>
internal static class AliasCommand
{
    public static Command Create()
    {
        var pairs = new Argument<string[]>("ALIAS=COLLECTION")
        {
            Description = "Point each alias at its collection; with none, list the aliases",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var remove = Flags.Texts("--remove", "ALIAS", "Remove this alias, and keep its collection. Repeat it for more");
        var json = Flags.Json();
        var command = new CommandWithExamples("alias", "Give collections further names, all at one instant, or list those names.",
            "alias", "alias live=chunks-2 previous=chunks-1", "alias --remove previous");
        command.AddAll(pairs, remove, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var request = new UpdateAliasesRequest();
            request.Changes.Add((invocation.Get(remove) ?? []).Select(alias => new AliasChange { Alias = alias }));
            request.Changes.Add((invocation.Get(pairs) ?? []).Select(ToChange));
            if (request.Changes.Count == 0)
            {
                await ListAsync(invocation, connection, invocation.Get(json));
                return;
            }
            await connection.Collections.UpdateAliasesAsync(request, connection.Options);
            foreach (var change in request.Changes)
                invocation.Output.WriteLine(invocation.Get(json) ? ToJson(change.Alias, change.Collection) : Describe(change));
        });
    }

    // An empty collection would remove the alias, as when a shell's variable is unset.
    private static AliasChange ToChange(string pair) => pair.Split('=') is [{ Length: > 0 } alias, { Length: > 0 } collection]
        ? new() { Alias = alias, Collection = collection }
        : throw CommandException.Usage($"Give ALIAS=COLLECTION or --remove ALIAS, not {UserText.Quote(pair)}.");

    private static string Describe(AliasChange change) => change.Collection == ""
        ? $"Removed the alias {UserText.Quote(change.Alias)}."
        : $"{UserText.Quote(change.Alias)} now names {UserText.Quote(change.Collection)}.";

    private static string ToJson(string alias, string collection) =>
        JsonText.Object(("alias", JsonText.Quote(alias)), ("collection", collection == "" ? "null" : JsonText.Quote(collection)));

    private static async Task ListAsync(Invocation invocation, Connection connection, bool asJson)
    {
        var collections = (await connection.Collections.ListCollectionsAsync(new(), connection.Options)).Collections;
        var aliases = collections.SelectMany(collection => collection.Aliases.Select(alias => (Alias: alias, collection.Name)))
            .OrderBy(entry => entry.Alias, StringComparer.Ordinal).ToList();
        var table = new Table("ALIAS", "COLLECTION");
        foreach (var (alias, collection) in aliases) table.Add(alias, collection);
        if (aliases.Count == 0) invocation.Say("There are no aliases. `annserver alias ALIAS=COLLECTION` makes one.");
        else if (!asJson) table.Print(invocation);
        else foreach (var (alias, collection) in aliases) invocation.Output.WriteLine(ToJson(alias, collection));
    }
}
