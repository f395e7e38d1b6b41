namespace AnnServer.Tests.Documents;

/// <summary>Write, Count, Facet, Scroll, Query and aliases, on one collection.</summary>
internal static class DocumentCalls
{
    /// <summary>The settings are in JSON.</summary>
    public static async Task<TestCollection> CreateAsync(this ServerConnection connection, string json, string? name = null)
    {
        var collection = new TestCollection(connection, name ?? TestCollection.UniqueName());
        await collection.CreateAsync(CollectionSettings.Parser.ParseJson(json));
        return collection;
    }

    public static async Task<int[]> WriteAsync(this TestCollection collection, params IEnumerable<Change> changes)
    {
        var request = new WriteRequest { Collection = collection.Name, Changes = { changes } };
        return [.. (await collection.Connection.Points.WriteAsync(request, Options)).Counts.Select(count => (int)count)];
    }

    public static async Task<int> PatchAsync(this TestCollection collection, Patch patch) =>
        Assert.Single(await collection.WriteAsync(new Change { Patch = patch }));

    public static async Task<int> CountAsync(this TestCollection collection, Filter? filter) =>
        (int)(await collection.Connection.Points.CountAsync(
            new() { Collection = collection.Name, Filter = filter }, Options)).Count;

    public static async Task<IList<FacetCount>> FacetAsync(this TestCollection collection, FacetRequest request)
    {
        request.Collection = collection.Name;
        return (await collection.Connection.Points.FacetAsync(request, Options)).Counts;
    }

    public static async Task<ScrollResponse> ScrollAsync(this TestCollection collection, ScrollRequest request)
    {
        request.Collection = collection.Name;
        return await collection.Connection.Points.ScrollAsync(request, Options);
    }

    public static async Task<QueryResponse> QueryAsync(this TestCollection collection, QueryRequest request)
    {
        request.Collection = collection.Name;
        return await collection.Connection.Queries.QueryAsync(request, Options);
    }

    public static async Task<IList<ScoredHit>> KeywordsAsync(this TestCollection collection, string text, string vector = "") =>
        (await collection.QueryAsync(new() { Searches = { new Subquery { Vector = vector, Data = Text(text) } } })).Hits;

    /// <summary>An empty collection removes the alias.</summary>
    public static async Task AliasAsync(this ServerConnection connection, params (string Alias, string Collection)[] changes)
    {
        var messages = changes.Select(change => new AliasChange { Alias = change.Alias, Collection = change.Collection });
        await connection.Collections.UpdateAliasesAsync(new() { Changes = { messages } }, Options);
    }
}
