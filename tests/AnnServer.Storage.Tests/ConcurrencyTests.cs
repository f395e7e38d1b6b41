using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class ConcurrencyTests
{
    [Fact]
    public async Task Waiting_batches_share_a_commit_and_each_callback_sees_its_own_batch_in_order()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        await using var store = scratch.Open(Scratch.Tiny with { Disk = disk });
        using var allQueued = new ManualResetEventSlim();
        var commitCount = 0;
        disk.Before = (_, name) => commitCount += name == "commit" ? 1 : 0;
        List<int> seen = [];

        var commits = Enumerable.Range(0, 200).Select(length => Model.CommitAsync(store, [new Put(1, "key", length)], () =>
        {
            allQueued.Wait();
            seen.Add(store.Read(1, "key"u8)!.Length);
        })).ToList();
        allQueued.Set();
        await Task.WhenAll(commits);

        Assert.Equal(Enumerable.Range(0, 200), seen);
        Assert.InRange(commitCount, 1, 2);
    }

    [Fact]
    public async Task Reads_and_visits_miss_nothing_during_growth_compaction_and_checkpoints()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open();
        var steady = await Model.Empty.WriteAsync(store, Workload.Fill(1, 100, 100));
        using var stop = new CancellationTokenSource();
        Task[] watchers = [Repeat(() => steady.AssertReads(store)), Repeat(() => steady.AssertReads(store)), Repeat(VisitSteady)];

        var model = steady;
        for (var round = 0; round < Effort.Of(40, 400); round++)
        {
            var growing = Workload.Fill((uint)(3 + round), 10, 1);
            model = await model.WriteAsync(store, [.. Workload.Fill(2, 60, 400, round), .. growing]);
        }

        await stop.CancelAsync();
        await Task.WhenAll(watchers);

        model.AssertHeldBy(store);

        void VisitSteady()
        {
            var count = 0;
            store.Visit(1, (_, _, _) => count++);
            Assert.Equal(steady.Values.Count, count);
            Thread.Sleep(10);
        }

        Task Repeat(Action check) => Task.Factory.StartNew(
            () =>
            {
                do
                    check();
                while (!stop.IsCancellationRequested);
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    [Fact]
    public async Task A_visit_does_not_hold_up_writes_and_can_be_cancelled()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open();
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 100, 100));
        using var cancellation = new CancellationTokenSource();
        var visited = 0;

        Assert.Throws<OperationCanceledException>(() => store.Visit(1, (_, _, _) =>
        {
            model = model.WriteAsync(store, Workload.Fill(2, 20, 900, visited)).GetAwaiter().GetResult();
            if (++visited == 20)
                cancellation.Cancel();
        }, cancellation.Token));

        Assert.Equal(20, visited);
        await scratch.ShrinksToAsync(160_000);
        model.AssertHeldBy(store);
    }
}
