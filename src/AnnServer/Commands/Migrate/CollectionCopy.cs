using System.Net;

namespace AnnServer.Commands;

/// <summary>Copies one collection: settings, payload indexes, points, then aliases. Each step is safe to repeat.</summary>
internal sealed class CollectionCopy(Invocation invocation, QdrantConnection source, QdrantConnection target, string name)
{
    private readonly string _path = QdrantConnection.PathOf(name);
    private bool _isWhole = true;

    /// <summary>Returns whether everything was copied. Whatever was not has been named.</summary>
    public async Task<bool> RunAsync(IEnumerable<AliasList.Entry> aliases)
    {
        await TryAsync("Not copied.", async () =>
        {
            if (!await CopyContentsAsync()) return;

            // An application may switch to the copy as soon as an alias leads there, so aliases wait for the last point.
            foreach (var alias in aliases)
                await TryAsync($"The alias {UserText.Quote(alias.AliasName)} is left out.", () => CopyAliasAsync(alias));
        });
        return _isWhole;
    }

    /// <summary>Returns whether the copy holds every point.</summary>
    private async Task<bool> CopyContentsAsync()
    {
        var original = await source.GetAsync<CollectionDescription>(_path);
        var settings = new CopySettings(original.Config);
        if (settings.OmitsEveryVector) return Omit("Not copied, because it has only multivectors.");

        var start = Bookmark.AtStart(source.Address, name);
        var copy = await FindOrCreateAsync(settings, start);
        if (Bookmark.In(copy.Config.Metadata) is not { } bookmark || bookmark.Origin != start.Origin)
        {
            return Omit($"Not copied, because {target.Address} already has a collection or alias of that name, which did not " +
                $"come from {source.Address}. It is unchanged.");
        }

        foreach (var omission in settings.Omissions) Omit(omission);
        foreach (var (field, index) in original.PayloadSchema.Where(entry => !copy.PayloadSchema.ContainsKey(entry.Key)))
        {
            var request = new { FieldName = field, FieldSchema = (object?)index.Params ?? index.DataType };
            await TryAsync($"The payload index on {UserText.Quote(field)} is left out.",
                () => target.ChangeAsync(HttpMethod.Put, $"{_path}/index?wait=true", request));
        }

        var points = new PointCopy(invocation, source, target, name, original, problem => Omit(problem));
        return await points.RunAsync(bookmark, settings);
    }

    private async Task<CollectionDescription> FindOrCreateAsync(CopySettings settings, Bookmark start)
    {
        try
        {
            return await target.GetAsync<CollectionDescription>(_path);
        }
        catch (RefusalException refusal) when (refusal.Status == HttpStatusCode.NotFound)
        {
        }

        try
        {
            await target.ChangeAsync(HttpMethod.Put, _path, settings.CreationRequest(start));
        }
        catch (RefusalException refusal) when (refusal.Status == HttpStatusCode.Conflict)
        {
            // Either an attempt whose answer was lost made it, or someone else did. Its bookmark tells which.
        }
        return await target.GetAsync<CollectionDescription>(_path);
    }

    private async Task CopyAliasAsync(AliasList.Entry alias)
    {
        // Creating an alias that exists would take it from its collection.
        var held = (await target.GetAsync<AliasList>("aliases")).Aliases.Find(other => other.AliasName == alias.AliasName);
        if (held is null)
        {
            await target.ChangeAsync(
                HttpMethod.Post, "collections/aliases", new { Actions = new[] { new { CreateAlias = alias } } });
        }
        else if (held != alias)
        {
            Omit($"The alias {UserText.Quote(alias.AliasName)} is left out, because it already leads to " +
                $"{UserText.Quote(held.CollectionName)}.");
        }
    }

    private async Task TryAsync(string loss, Func<Task> step)
    {
        try
        {
            await step();
        }
        catch (RefusalException refusal)
        {
            Omit($"{loss} {refusal.Message}");
        }
    }

    private bool Omit(string problem)
    {
        invocation.Say($"{UserText.Quote(name)}: {problem}");
        _isWhole = false;
        return false;
    }
}
