using System.Diagnostics;

namespace AnnServer.Tests.Durability;

public sealed class OverwriteTests
{
    private const int Dimension = 256;
    private const int Count = 200_000;
    private const int Batch = 1_000;

    /// <summary>The short form. It counts the bytes that the store and the collection hold, and not resident memory.</summary>
    [Fact]
    public async Task What_a_small_store_holds_stays_bounded_under_overwrites_and_comes_back_after_a_drop()
    {
        const int Live = 8_000;
        const int Few = 200;
        await using var server = new InProcessServer
        {
            Store = new() { Sizes = SmallStore.Sizes, Disk = new SmallStore.UnsyncedDisk() },
        };
        await server.StartAsync();
        var vectors = new Vectors(Dimension, seed: 1).Next(Few);
        var random = new Random(1);
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension, index: new() { Tables = 2, Seed = 1 });
        foreach (var ids in Enumerable.Range(0, Live).Chunk(Few)) await UpsertAsync(ids);
        await collection.SettleAsync();
        var loaded = await MeasureAsync();

        for (var round = 1; round <= 6 * Live / Few; round++)
        {
            await UpsertAsync(Enumerable.Range(0, Few).Select(_ => random.Next(Live)));
            if (round % 10 != 0) continue;
            var now = await MeasureAsync();
            Assert.InRange(now.Disk, 0, 2 * loaded.Disk);
            // Upserts wait once dead rows pass 16 MB, and each of those also has its codes and its entry in the row table.
            Assert.InRange(now.Memory, 0, loaded.Memory + (32 << 20));
        }

        await collection.DropAsync();
        await Expect.EventuallyAsync(
            async () => Assert.InRange(await DataFiles.DiskBytesAsync(server.DataDirectory), 0, loaded.Disk / 4));

        Task UpsertAsync(IEnumerable<int> ids) => collection.UpsertAsync(ids.Zip(vectors, (id, vector) => Point(id, vector)));

        async Task<(long Disk, long Memory)> MeasureAsync() =>
            (await DataFiles.DiskBytesAsync(server.DataDirectory), (long)(await collection.DescribeAsync()).MemoryBytes);
    }

    [LongFact]
    public async Task Disk_and_memory_stay_bounded_under_overwrites_and_come_back_after_a_drop()
    {
        await using var server = await ServerProcess.StartNewAsync();
        using var process = Process.GetProcessById(server.ProcessId);
        var vectors = new Vectors(Dimension, seed: 1);
        var random = new Random(1);
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension);
        var empty = await MeasureAsync();
        foreach (var ids in Enumerable.Range(0, Count).Chunk(Batch)) await UpsertAsync(ids);
        await collection.SettleAsync();
        var loaded = await MeasureAsync();

        List<(long Disk, long Memory)> samples = [];
        var clock = Stopwatch.StartNew();
        for (var round = 0; round < 4 * Count / Batch; round++)
        {
            await UpsertAsync(Enumerable.Range(0, Batch).Select(_ => random.Next(Count)));
            if (round % 4 == 0) samples.Add(await MeasureAsync());
        }
        var seconds = clock.Elapsed.TotalSeconds;
        process.Refresh();
        var peak = (Disk: samples.Max(sample => sample.Disk), Memory: process.PeakWorkingSet64);

        await collection.DropAsync();
        var dropped = loaded;
        await Expect.EventuallyAsync(async () =>
        {
            dropped = await MeasureAsync();
            Assert.InRange(dropped.Disk, 0, 48 << 20);
            Assert.InRange(dropped.Memory, 0, empty.Memory + (150 << 20));
        });

        var mean = ((long)samples.Average(sample => sample.Disk), (long)samples.Average(sample => sample.Memory));
        TestContext.Current.SendDiagnosticMessage(
            $"Disk and memory in MB: empty {Show(empty)}, loaded {Show(loaded)}, mean {Show(mean)}, peak {Show(peak)}, "
            + $"dropped {Show(dropped)}. {4 * Count / seconds:F0} overwrites a second.");
        Assert.InRange(peak.Disk, 0, 2 * loaded.Disk);

        // A compaction holds up to 1.5 times the live rows, beside a copy that grows to 1.25 times as it catches up.
        Assert.InRange(peak.Memory - dropped.Memory, 0, 3 * (loaded.Memory - dropped.Memory));

        Task UpsertAsync(IEnumerable<int> ids) => collection.UpsertAsync(ids.Select(id => Point(id, vectors.Next())));

        static string Show((long Disk, long Memory) use) => $"{use.Disk >> 20} and {use.Memory >> 20}";

        async Task<(long Disk, long Memory)> MeasureAsync()
        {
            process.Refresh();
            return (await DataFiles.DiskBytesAsync(server.DataDirectory), process.WorkingSet64);
        }
    }
}
