using AnnServer.Storage.Tests.Support;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Tests;

public sealed class FullDiskTests
{
    private const int Capacity = 1 << 20;
    private const int ValueBytes = 500;

    // As at the real sizes, a page is far larger than a record, and about twice the first index.
    private static readonly StoreSizes Sizes = new()
    {
        RecordPageBits = 15,
        RecordSegmentBits = 17,
        LogPageBits = 12,
        LogSegmentBits = 15,
        FirstIndexBuckets = 256,
        CheckpointBytes = 256 << 10,
    };

    [Fact]
    public async Task Puts_fill_most_of_a_small_volume_and_are_then_refused_until_deletes_make_room()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(new() { Sizes = Sizes, Disk = new SmallDisk(Capacity) });

        var (model, refusal) = await FillAsync(store, Model.Empty, space: 1);

        Assert.Contains(scratch.Root, refusal.Message, StringComparison.Ordinal);
        Assert.Contains("The disk that holds the data directory has", refusal.MessageWithoutPaths, StringComparison.Ordinal);
        Assert.InRange(model.Values.Count * ValueBytes, Capacity * 0.6, Capacity);
        model.AssertHeldBy(store);

        // Every other key, so that no page comes free without copying.
        var count = model.Values.Count;
        foreach (var keys in Enumerable.Range(0, count / 2).Chunk(50))
            model = await model.WriteAsync(store, keys.Select(i => new Delete(1, $"key-{2 * i}")));
        await EventuallyAsync(
            async () => (model, _) = await FillAsync(store, model, space: 2), () => model.Values.Count > count * 0.9);
        model.AssertHeldBy(store);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Deleting_everything_works_while_another_program_keeps_the_disk_full(bool restarts)
    {
        using var scratch = new Scratch();
        var disk = new SmallDisk(4 * Capacity);
        var options = new StoreOptions { Sizes = Sizes, Disk = disk };

        // A checkpoint is the only thing that frees room.
        var logger = new CheckpointListener();
        var store = DataStore.Open(scratch.Root, options, logger);
        var model = await Model.Empty.WriteAsync(store, [.. Workload.Fill(1, 2000, 200), .. Workload.Fill(2, 10, 200)]);

        await store.DisposeAsync();
        store = DataStore.Open(scratch.Root, options, logger);
        disk.FillToTheLastByte();
        logger.OnCheckpoint = disk.FillToTheLastByte;
        await Assert.ThrowsAsync<DiskFullException>(() => Model.CommitAsync(store, Workload.Fill(3, 1, 900)));

        // The newest go first, so compaction must get past all the live ones.
        foreach (var (round, keys) in Enumerable.Range(0, 2000).Reverse().Chunk(20).Index())
        {
            if (restarts && round % 25 == 0)
            {
                await store.DisposeAsync();
                disk.FillToTheLastByte();
                store = DataStore.Open(scratch.Root, options, logger);
            }

            model = await model.WriteAsync(store, keys.Select(i => new Delete(1, $"key-{i}")));
        }

        model = await model.WriteAsync(store, new Drop(2));
        logger.OnCheckpoint = null;
        await EventuallyAsync(
            async () =>
            {
                disk.RemoveForeignData();
                await Record.ExceptionAsync(async () => model = await model.WriteAsync(store, Workload.Fill(3, 100, 900)));
            },
            () => model.Values.Count == 100);
        model.AssertHeldBy(store);
        await store.DisposeAsync();
        Assert.True(model.Matches(Model.Surveyed(scratch, Sizes)));
    }

    /// <summary>The other program may even take the room that the reserve has just given up.</summary>
    [Fact]
    public async Task A_disk_that_fills_at_any_moment_refuses_whole_batches_and_never_fails_the_store()
    {
        for (var seed = 0; seed < Effort.Of(3, 60); seed++)
        {
            using var scratch = new Scratch();
            var disk = new SmallDisk(Capacity);
            var random = new Random(seed);
            var moments = new Random(seed);
            var model = Model.Empty;
            var refused = 0;
            await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
            {
                disk.FillsNow = () => moments.Next(40) == 0;
                foreach (var batch in Workload.Churn(batches: 100, seed))
                {
                    // Half of the batches only delete.
                    var changes = random.Next(2) == 0 ? batch : [.. batch.OfType<Delete>()];
                    var refusal = await Record.ExceptionAsync(async () => model = await model.WriteAsync(store, changes));
                    Assert.True(refusal is null or DiskFullException, refusal?.ToString());
                    refused += refusal is null ? 0 : 1;
                    model.AssertReads(store);
                    if (random.Next(3) == 0)
                        disk.RemoveForeignData();
                }

                disk.FillsNow = () => false;
                disk.RemoveForeignData();
                model = await model.WriteAsync(store, Workload.Fill(5, 20, 500));
                disk.FillToTheLastByte();
            }

            Assert.InRange(refused, 1, 99);
            await using var reopened = scratch.Open(Scratch.Tiny with { Disk = disk });
            model.AssertHeldBy(reopened);
        }
    }

    [Fact]
    public async Task Endless_overwrites_are_never_refused_on_a_volume_of_twice_the_data()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(new() { Sizes = Sizes, Disk = new SmallDisk(Capacity) });
        var model = Model.Empty;
        var random = new Random(1);
        var keys = Capacity / 2 / ValueBytes;
        foreach (var batch in Workload.Fill(1, keys, ValueBytes).Chunk(20))
            model = await model.WriteAsync(store, batch);

        for (var round = 0; round < Effort.Of(100, 2000); round++)
        {
            model = await model.WriteAsync(
                store, Enumerable.Range(0, 20).Select(_ => new Put(1, $"key-{random.Next(keys)}", ValueBytes, random.Next())));
        }

        model.AssertHeldBy(store);
    }

    private static async Task<(Model Model, DiskFullException Refusal)> FillAsync(DataStore store, Model model, uint space)
    {
        var held = model.Values.Keys.Count(key => key.Space == space);
        var refusal = await Assert.ThrowsAsync<DiskFullException>(async () =>
        {
            foreach (var batch in Workload.Fill(space, 2 * Capacity / ValueBytes, ValueBytes).Skip(held).Chunk(10))
                model = await model.WriteAsync(store, batch);
        });
        return (model, refusal);
    }

    private static async Task EventuallyAsync(Func<Task> step, Func<bool> isDone)
    {
        for (var attempt = 0; !isDone(); attempt++)
        {
            Assert.True(attempt < 3000, "The room never came back");
            await step();
            await Task.Delay(20, TestContext.Current.CancellationToken);
        }
    }

    private sealed class CheckpointListener : ILogger
    {
        public Action? OnCheckpoint { get; set; }

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (eventId.Name == nameof(StoreEvents.Checkpointed))
                OnCheckpoint?.Invoke();
        }
    }
}
