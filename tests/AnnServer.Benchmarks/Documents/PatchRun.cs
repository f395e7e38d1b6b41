using AnnServer.Testing;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Documents;

internal sealed record PatchCost(int Batch, double NarrowMicroseconds, double WideMicroseconds);

/// <summary>Patches of metadata, beside short vectors and beside long ones.</summary>
internal static class PatchRun
{
    public const int Narrow = 128;
    public const int Wide = 3_072;

    private const int Points = 5_000;

    public static async Task<List<PatchCost>> RunAsync(
        ServerConnection connection, CallTimer timer, CancellationToken cancellation)
    {
        RandomCollection[] collections = [new(connection, Narrow, cancellation), new(connection, Wide, cancellation)];
        foreach (var collection in collections)
        {
            await collection.GrowAsync(
                Points, id => new() { ["title"] = new() { Text = $"Title {id}" }, ["views"] = new() { Integer = 0 } });
        }

        var random = new Random(1);
        List<PatchCost> costs = [];
        foreach (var batch in (int[])[1, 100])
        {
            Progress.Note($"Patching {batch} at a time");
            var times = await timer.MicrosecondsAsync(
                [() => PatchAsync(collections[0], batch, random), () => PatchAsync(collections[1], batch, random)],
                finish: () => Task.WhenAll(collections.Select(collection => collection.SettleAsync())));
            costs.Add(new(batch, times[0] / batch, times[1] / batch));
        }
        return costs;
    }

    private static async Task PatchAsync(RandomCollection collection, int batch, Random random)
    {
        var patches = Enumerable.Range(0, batch).Select(_ => new Patch
        {
            Points = new() { Ids = new() { Ids = { $"{random.Next(Points)}" } } },
            SetMetadata = { ["views"] = new() { Integer = random.Next() } },
        });
        var changes = patches.Select(patch => new Change { Patch = patch });
        var request = new WriteRequest { Collection = collection.Name, Changes = { changes } };
        var reply = await collection.Connection.Points.WriteAsync(request);
        if (reply.Counts.Count(count => count == 1) != batch) throw new BenchmarkException($"A patch missed its point: {reply}");
    }
}
