using System.Runtime.CompilerServices;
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
    private const int Rounds = 1_200;

    [Fact]
    public async Task Every_page_reservation_and_lane_comes_back_after_mixed_work()
    {
        await using var server = new InProcessServer();
        await server.StartAsync();
        var before = NativeBytesAfterCollection();
        var workload = new MixedWorkload(pointCount: 5_000);
        var collection = await workload.FillAsync(server.Connection);
        var state = StateOf(server, collection.Name);
        var rounds = 0;

        await Task.WhenAll(Enumerable.Range(0, Clients).Select(client => workload.RunClientAsync(
            server.Web.GrpcAddress, server.Web.HttpAddress, collection.Name, client,
            _ => Task.FromResult(Interlocked.Increment(ref rounds) < Rounds))));
        Assert.InRange(Pages.FilledBytes, before + 1, long.MaxValue);
        await collection.DropAsync();

        await Expect.EventuallyAsync(() => Task.Run(() =>
        {
            Assert.InRange(NativeBytesAfterCollection(), 0, before);
            Assert.Equal(0, server.Web.Admission.Memory.ReservedBytes);
            Assert.Equal(0, server.Web.Admission.Running);
            Assert.False(state.IsAlive);
        }));
    }

    private static long NativeBytesAfterCollection()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return Pages.FilledBytes;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference StateOf(InProcessServer server, string name) =>
        new(server.Web.Readiness.Database!.GetCollection(name).State);
}
