namespace AnnServer.Tests.Cluster;

/// <summary>Makes a history's calls to one node. A failure is an outcome like any other.</summary>
internal sealed class Caller(string node, Uri address, string collection) : IDisposable
{
    // Longer than a node keeps trying, so that its own answer is what the history holds.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(25);

    private readonly ServerConnection _connection = new(address);

    public string Node => node;

    private static CallOptions Bounded => new(deadline: DateTime.UtcNow + Patience);

    public Task<Call> UpsertAsync(int group, int write, string? key) => TryAsync(new UpsertCall(group, write), async call =>
    {
        await _connection.Points.UpsertAsync(
            new() { Collection = collection, Points = { Groups.PointsOf(group, write), Groups.ReceiptOf(write) } },
            key is null ? Bounded : Bounded.WithHeaders(new() { { "idempotency-key", key } }));
        return call;
    });

    public Task<Call> DeleteAsync(int group, bool byFilter) => TryAsync(new DeleteCall(group), async call =>
    {
        DeleteRequest request = byFilter
            ? new() { Collection = collection, Filter = Groups.FilterOf(group) }
            : new() { Collection = collection, Ids = new() { Ids = { Groups.IdsOf(group) } } };
        return call with { Count = (int)(await _connection.Points.DeleteAsync(request, Bounded)).DeletedCount };
    });

    public Task<Call> GetAsync(int[] groups) => TryAsync(new ReadCall("Get"), async call =>
    {
        var ids = groups.SelectMany(Groups.IdsOf);
        var reply = await _connection.Points.GetAsync(new() { Collection = collection, Ids = { ids } }, Bounded);
        return call with { Sight = new(groups, hasReceipts: false, reply.Points) };
    });

    public Task<Call> SearchAsync() => TryAsync(new ReadCall("Search"), async call =>
    {
        var request = new SearchRequest
        {
            Collection = collection,
            Queries = { Query(new float[Groups.Dimension]) },
            K = (uint)Groups.PointCount + 1,
            Accuracy = Exact,
            Filter = new() { Exists = "group" },
            Include = { Part.Data, Part.Metadata },
        };
        var hits = (await _connection.Search.SearchAsync(request, Bounded)).Results.Single().Hits;
        return call with { Sight = new(Groups.Every, hasReceipts: false, hits.Select(hit => hit.Point)) };
    });

    public Task<Call> ExportAsync() => TryAsync(new ReadCall("Export"), async call =>
    {
        using var export = _connection.Points.Export(new() { Collection = collection }, Bounded);
        List<Point> points = [];
        await foreach (var message in export.ResponseStream.ReadAllAsync()) points.AddRange(message.Points);
        return call with { Sight = new(Groups.Every, hasReceipts: true, points) };
    });

    public void Dispose() => _connection.Dispose();

    private async Task<Call> TryAsync<T>(T call, Func<T, Task<T>> send) where T : Call
    {
        try
        {
            return (Call)await send(call) with { Node = node };
        }
        catch (RpcException error)
        {
            // The client has several codes for a connection that broke. An answer from the server has no exception behind it.
            var isBroken = error.Status.DebugException is IOException or HttpRequestException;
            return (Call)call with { Node = node, Status = isBroken ? new(StatusCode.Unavailable, "Broken") : error.Status };
        }
    }
}
