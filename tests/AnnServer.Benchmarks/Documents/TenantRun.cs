using AnnServer.Testing;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Documents;

/// <summary>A search's cost for each of <see cref="TenantRun.Sizes"/>, when the collection has this many points.</summary>
internal sealed record TenantCost(int Points, double[] Microseconds);

/// <summary>Searches by tenants of several fixed sizes, while the other tenants grow.</summary>
internal sealed class TenantRun(ServerConnection connection, int points, CancellationToken cancellation)
{
    public const int Tenants = 5_000;

    private const int Dimension = 32;
    private const int K = 10;

    public RandomCollection Collection { get; } = new(connection, Dimension, cancellation);

    /// <summary>The points of the tenants that search, who are numbered from 0.</summary>
    public int[] Sizes { get; } = [0, points / 50_000, points / 5_000, points / 500, points / 50];

    public async Task<List<TenantCost>> RunAsync(CallTimer timer)
    {
        var random = new Random(1);
        int[] tenantOf =
            [.. Sizes.SelectMany((size, tenant) => Enumerable.Repeat(tenant, size)), .. Others(points - Sizes.Sum())];
        random.Shuffle(tenantOf.AsSpan(0, points / 10));
        int[] rankOf = [.. Enumerable.Range(0, points)];
        random.Shuffle(rankOf);

        List<TenantCost> costs = [];
        foreach (var count in (int[])[points / 10, points / 10 * 3, points])
        {
            await Collection.GrowAsync(
                count, id => new() { ["tenant"] = NameOf(tenantOf[id]), [ScrollRun.Key] = new() { Integer = rankOf[id] } });
            Progress.Note("Searching");
            var searches = Sizes.Select((_, tenant) => (Func<Task>)(() => SearchAsync(tenant)));
            costs.Add(new(count, await timer.MicrosecondsAsync([.. searches])));
        }
        return costs;

        IEnumerable<int> Others(int count) => Enumerable.Range(0, count).Select(_ => random.Next(Sizes.Length, Tenants));
    }

    private static Value NameOf(int tenant) => new() { Text = $"tenant-{tenant}" };

    private async Task SearchAsync(int tenant)
    {
        var reply = await connection.Search.SearchAsync(new()
        {
            Collection = Collection.Name,
            Queries = { new Query { Data = Collection.NextVector() } },
            K = K,
            Filter = new() { Match = new() { Key = "tenant", Values = { NameOf(tenant) } } },
        });
        if (reply.Results[0].Hits.Count != Math.Min(K, Sizes[tenant]))
            throw new BenchmarkException($"A tenant of {Sizes[tenant]} points got {reply.Results[0].Hits.Count} hits.");
    }
}
