using System.CommandLine;
using AnnServer.Files;
using AnnServer.Files.Records;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver patch</c>: changes parts of stored points, all at one instant.</summary>
internal sealed class PatchCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Option<string[]> _ids = Flags.Texts("--id", "ID", "Only this point. Repeat it for more");
    private readonly Option<string[]> _where = FilterOption.Create();
    private readonly Option<bool> _all = Flags.Switch("--all", "Instead, every point");
    private readonly Option<string[]> _set =
        Flags.Texts("--set", "KEY=VALUE", "Set a key to JSON, such as 7, [1,2] or \"7\", or else to text. Repeat it for more");
    private readonly Option<string[]> _remove = Flags.Texts("--remove", "KEY", "Remove a key. Repeat it for more");
    private readonly Option<bool> _clear = Flags.Switch("--clear", "Remove every key, before any is set");
    private readonly Option<string[]> _within =
        Flags.Texts("--within", "KEY", "Do those in the object under this key. Repeat it to go deeper");
    private readonly Option<string[]> _setVectors =
        Flags.Texts("--set-vector", "NAME=DATA", "Set a vector, written as a query is; =DATA for the unnamed one");
    private readonly Option<string[]> _removeVectors = Flags.Texts("--remove-vector", "NAME", "Remove a vector");
    private readonly Option<string> _expiresAt =
        Flags.Text("--expires-at", "TIME", "Delete the points at this time, such as 2030-01-31T12:00:00Z; or never");
    private readonly Option<bool> _json = Flags.Json();

    public static Command Create()
    {
        var patch = new PatchCommand();
        var command = new CommandWithExamples("patch", "Change the metadata, a vector or the expiry of stored points.",
            "patch products --id boot --set price=80 --remove offer",
            "patch chunks --where document=7 --within author --set name=Ada",
            "patch chunks --id 7/1 --set-vector meaning=0.1,0.7,0.2",
            "patch chunks --where tenant=acme --expires-at 2030-01-31T12:00:00Z");
        command.AddAll(patch._name, patch._ids, patch._where, patch._all, patch._set, patch._remove, patch._clear, patch._within,
            patch._setVectors, patch._removeVectors, patch._expiresAt, patch._json);
        return command.RunsConnected(patch.RunAsync);
    }

    /// <summary>The server takes an empty list of conditions for a mistake, so this spells out one that always holds.</summary>
    private static Filter EveryPoint()
    {
        var hasVector = new Filter { HasVector = "" };
        return new() { Any = new() { Filters = { hasVector, new Filter { Negate = hasVector } } } };
    }

    private static Value ToValue(string key, string text)
    {
        try
        {
            return JsonValues.Parse(text);
        }
        catch (BadFileException problem) when (text is ['{' or '[' or '"', ..])
        {
            throw CommandException.Usage($"In --set for {UserText.Quote(key)}, {problem.Message}");
        }
        catch (BadFileException)
        {
            return new() { Text = text };
        }
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        Option[] changes = [_set, _remove, _clear, _setVectors, _removeVectors, _expiresAt];
        if (!changes.Any(invocation.Has))
            throw CommandException.Usage($"Say what to change: {string.Join(", ", changes.Select(option => option.Name))}.");
        var name = invocation.Get(_name);
        var patch = new Patch
        {
            Points = ReadSelector(invocation),
            RemoveKeys = { invocation.Get(_remove) ?? [] },
            ClearMetadata = invocation.Get(_clear),
            Within = { invocation.Get(_within) ?? [] },
            RemoveVectors = { invocation.Get(_removeVectors) ?? [] },
        };
        foreach (var (key, text) in Flags.Pairs(invocation, _set)) patch.SetMetadata[key] = ToValue(key, text);
        if (invocation.Get(_expiresAt) is { } time) patch.ExpiresAt = time == "never" ? "" : time;
        if (invocation.Has(_setVectors))
        {
            var settings = (await connection.GetCollectionAsync(name)).Settings;
            foreach (var (vector, text) in Flags.Pairs(invocation, _setVectors))
                patch.SetVectors[vector] = settings.ChooseVector(vector).ParseData(text, _setVectors.Name);
        }

        var request = new WriteRequest { Collection = name, Changes = { new Change { Patch = patch } } };
        var count = (long)(await connection.Points.WriteAsync(request, connection.Options)).Counts[0];
        invocation.Output.WriteLine(
            invocation.Get(_json) ? JsonText.Object(("patched", $"{count}")) : $"Patched {Units.Count(count, "point")}.");
    }

    private Selector ReadSelector(Invocation invocation)
    {
        invocation.RefuseTogether(_all, _ids);
        invocation.RefuseTogether(_all, _where);
        var selector = new Selector { Filter = FilterOption.Parse(invocation.Get(_where)) };
        if (invocation.Get(_all)) selector.Filter = EveryPoint();
        if (invocation.Has(_ids)) selector.Ids = new() { Ids = { invocation.Get(_ids)! } };
        return selector is { Ids: null, Filter: null }
            ? throw CommandException.Usage("Say which points to change: --id, --where or --all.")
            : selector;
    }
}
