using AnnServer.Lsh.Memory;

namespace AnnServer.Tests.Load;

/// <summary>
/// Resident memory shows a leak only after many minutes. This counts instead: after a fixed amount of work, all that the work
/// took must come back. Native memory is counted for the whole process, so no other test runs beside it.
/// </summary>
[Collection(nameof(MemoryDriftTests))]
[CollectionDefinition(nameof(MemoryDriftTests), DisableParallelization = true)]
public sealed class MemoryDriftTests
{
    private const int Clients = 8;
    private const int Rounds = 800;
    private const int ShortLives = 40;

    [Fact]
    public async Task Every_page_reservation_and_lane_comes_back_after_mixed_work()
    {
        await using var server = new InProcessServer();
        await server.StartAsync();
        var before = NativeBytesAfterCollection();
        var workload = new MixedWorkload(pointCount: 5_000);
        var collection = await workload.FillAsync(server.Connection);
        var rounds = 0;

        await Task.WhenAll(Enumerable.Range(0, Clients).Select(client => workload.RunClientAsync(
            server.Web.GrpcAddress, server.Web.HttpAddress, collection.Name, client,
            _ => Task.FromResult(Interlocked.Increment(ref rounds) < Rounds))));
        Assert.InRange(Pages.FilledBytes, before + 1, long.MaxValue);
        await collection.DropAsync();
        List<WeakReference> dropped = [];
        for (var i = 0; i < ShortLives; i++) dropped.Add(await LiveAndDropAsync(server));

        await Expect.EventuallyAsync(() => Task.Run(() =>
        {
            Assert.InRange(NativeBytesAfterCollection(), 0, before);
            Assert.Equal(0, server.Web.Admission.Memory.ReservedBytes);
            Assert.Equal(0, server.Web.Admission.Running);
            // An idle thread may still refer to the last collection that it worked on.
            Assert.InRange(dropped.Count(state => state.IsAlive), 0, ShortLives / 2);
        }));
    }

    private static long NativeBytesAfterCollection()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return Pages.FilledBytes;
    }

    private static async Task<WeakReference> LiveAndDropAsync(InProcessServer server)
    {
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 1);
        await collection.UpsertAsync(Point("a", 1), Point("b", 2));
        Assert.Equal(["a"], (await collection.SearchAsync([0], k: 1)).Hits.Ids());
        var state = new WeakReference(server.Web.Readiness.Database!.GetCollection(collection.Name).State);
        await collection.DropAsync();
        return state;
    }
}
