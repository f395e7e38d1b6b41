namespace AnnServer.Tests.Support;

/// <summary>The RPCs on one collection. After a restart, use <c>with { Connection = ... }</c>.</summary>
internal sealed record TestCollection(ServerConnection Connection, string Name)
{
    /// <summary>Seeds the index, so that a test meets the same tables in every run.</summary>
    public static async Task<TestCollection> CreateAsync(
        ServerConnection connection, int dimension, Metric metric = Metric.Euclidean, IndexSettings? index = null)
    {
        var collection = new TestCollection(connection, UniqueName());
        await collection.CreateAsync(new() { Metric = metric, Dimension = (uint)dimension, Index = index ?? new() { Seed = 1 } });
        return collection;
    }

    public static string UniqueName() => $"test-{Guid.NewGuid():N}";

    public async Task<Collection> CreateAsync(CollectionSettings? settings) =>
        (await Connection.Collections.CreateCollectionAsync(new() { Name = Name, Settings = settings }, Options)).Collection;

    public async Task<Collection> DescribeAsync() =>
        (await Connection.Collections.GetCollectionAsync(new() { Name = Name }, Options)).Collection;

    public async Task DropAsync() => await Connection.Collections.DeleteCollectionAsync(new() { Name = Name }, Options);

    public async Task<int> CountAsync() => (int)(await DescribeAsync()).PointCount;

    /// <summary>Waits until every point is in the tables.</summary>
    public Task SettleAsync() => Expect.EventuallyAsync(async () => Assert.Equal(0ul, (await DescribeAsync()).PendingCount));

    public async Task UpsertAsync(params IEnumerable<Point> points) =>
        await Connection.Points.UpsertAsync(new() { Collection = Name, Points = { points } }, Options);

    public Task<int> DeleteAsync(params IEnumerable<string> ids) =>
        DeleteAsync(new DeleteRequest { Ids = new() { Ids = { ids } } });

    public Task<int> DeleteAsync(Filter filter) => DeleteAsync(new DeleteRequest { Filter = filter });

    public async Task<int> DeleteAsync(DeleteRequest request)
    {
        request.Collection = Name;
        return (int)(await Connection.Points.DeleteAsync(request, Options)).DeletedCount;
    }

    public async Task<IList<Point>> GetAsync(params IEnumerable<string> ids) =>
        (await Connection.Points.GetAsync(new() { Collection = Name, Ids = { ids } }, Options)).Points;

    /// <summary>In order of id.</summary>
    public async Task<List<Point>> ExportAsync(Filter? filter = null)
    {
        using var call = Connection.Points.Export(new() { Collection = Name, Filter = filter }, Options);
        return ById((await ReadAllAsync(call)).SelectMany(message => message.Points));
    }

    public async Task<IList<SearchResult>> SearchAsync(SearchRequest request)
    {
        request.Collection = Name;
        return (await Connection.Search.SearchAsync(request, Options)).Results;
    }

    public async Task<SearchResult> SearchAsync(float[] vector, int k = 10, Filter? filter = null, Accuracy? accuracy = null) =>
        Assert.Single(
            await SearchAsync(new() { Queries = { Query(vector) }, K = (uint)k, Filter = filter, Accuracy = accuracy }));

    public async Task<FindNearResponse> FindNearAsync(FindNearRequest request)
    {
        request.Collection = Name;
        return await Connection.Search.FindNearAsync(request, Options);
    }

    public async Task<Hit?> FindNearAsync(float[] vector, double radius) =>
        (await FindNearAsync(new() { Query = Query(vector), Radius = radius })).Hit;

    public async Task<IList<Hit>> NearestAsync(Data query, int k = 10, Accuracy? accuracy = null) =>
        (await SearchAsync(new() { Queries = { new Query { Data = query } }, K = (uint)k, Accuracy = accuracy }))[0].Hits;

    public async Task<List<Hit>> FindWithinAsync(FindWithinRequest request)
    {
        request.Collection = Name;
        using var call = Connection.Search.FindWithin(request, Options);
        return [.. (await ReadAllAsync(call)).SelectMany(message => message.Hits)];
    }

    public Task<List<Hit>> FindWithinAsync(Data query, double radius, Accuracy? accuracy = null) =>
        FindWithinAsync(new() { Query = new() { Data = query }, Radius = radius, Accuracy = accuracy });

    /// <summary>In order of their ids. Checks that the progress rises, and is 1 only at the end.</summary>
    public async Task<List<Pair>> FindPairsAsync(FindPairsRequest request)
    {
        request.Collection = Name;
        using var call = Connection.Search.FindPairs(request, Options);
        var messages = await ReadAllAsync(call);
        var progress = messages.ConvertAll(message => message.Progress);
        Assert.Equal(progress.Order(), progress);
        Assert.Equal(progress.Count - 1, progress.IndexOf(1));
        return [.. messages.SelectMany(message => message.Pairs)
            .OrderBy(pair => pair.Id, StringComparer.Ordinal).ThenBy(pair => pair.OtherId, StringComparer.Ordinal)];
    }

    public async Task<Collection> UpdateIndexAsync(IndexSettings? index) =>
        (await Connection.Collections.UpdateIndexAsync(new() { Name = Name, Index = index }, Options)).Collection;

    private static async Task<List<T>> ReadAllAsync<T>(AsyncServerStreamingCall<T> call)
    {
        List<T> messages = [];
        await foreach (var message in call.ResponseStream.ReadAllAsync(Cancellation)) messages.Add(message);
        return messages;
    }
}
