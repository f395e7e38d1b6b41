using AnnServer.Storage.Records;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class DiskUseTests
{
    private static readonly StoreOptions Options = Scratch.Tiny with { Disk = new UnsyncedDisk() };

    [Theory]
    [InlineData(2000)]
    [InlineData(10)]
    public async Task Endless_overwrites_stay_within_about_twice_the_live_data(int busyKeys)
    {
        const int Keys = 2000, ValueBytes = 500;
        using var scratch = new Scratch();
        await using var store = scratch.Open(Options);
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, Keys, ValueBytes));
        await scratch.ShrinksToAsync(Keys * ValueBytes * 13 / 10);
        var random = new Random(4);
        long peak = 0;
        for (var round = 0; round < 300; round++)
        {
            model = await model.WriteAsync(
                store,
                Enumerable.Range(0, 40).Select(_ => new Put(1, $"key-{random.Next(busyKeys)}", ValueBytes, random.Next())));
            peak = Math.Max(peak, scratch.Bytes);
        }

        // Twice the records, and at these sizes up to 500 kB for two copies of the index and for the log.
        Assert.InRange(peak, 0, (2 * Keys * RecordImage.SizeOf(12, ValueBytes)) + 500_000);
        model.AssertHeldBy(store);
    }

    [Fact]
    public async Task Ten_rounds_of_filling_and_dropping_give_the_disk_back()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(Options);
        var model = await Model.Empty.WriteAsync(store, new Put(0, "catalogue", 100));
        for (var space = 1U; space <= 10; space++)
        {
            model = await model.WriteAsync(store, Workload.Fill(space, 500, 1900));
            Assert.True(scratch.Bytes > 900_000);
            model = await model.WriteAsync(store, new Drop(space));
            await scratch.ShrinksToAsync(100_000);
        }

        model.AssertHeldBy(store);
    }

    [Fact]
    public async Task An_evicted_record_takes_one_read()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        await using var store = scratch.Open(Scratch.TinyWithLongLog with { Disk = disk });
        var evicted = await Model.Empty.WriteAsync(store, Workload.Fill(1, 200, 512));
        await Model.CommitAsync(store, Workload.Fill(2, 200, 50));
        var before = disk.Reads;

        evicted.AssertReads(store);

        Assert.Equal(200, disk.Reads - before);
    }

    [Fact]
    public async Task A_key_behind_a_very_long_hash_chain_is_found()
    {
        // FASTER chains the keys that agree in their bucket, the hash's low bits, and in their tag, its top 14 bits.
        Dictionary<ulong, string> chains = [];
        var (busy, quiet) = Enumerable.Range(0, int.MaxValue).Select(i => $"{i}").Select(key =>
        {
            var hash = System.IO.Hashing.XxHash3.HashToUInt64([1, 0, 0, 0, .. Model.Bytes(key)]) & 0xFFFC_0000_0000_FFFF;
            return (Busy: key, Quiet: chains.TryAdd(hash, key) ? null : chains[hash]);
        }).First(pair => pair.Quiet is not null);
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        await using var store = scratch.Open(new StoreOptions { Disk = disk, Sizes = new() { RecordPageBits = 12 } });
        var model = await Model.Empty.WriteAsync(store, new Put(1, quiet!, 10));
        await Model.CommitAsync(store, Enumerable.Repeat(new Put(1, busy, 0), 100_000));
        var before = disk.Reads;

        model.AssertReads(store);

        Assert.True(disk.Reads - before > 99_000, "The two keys were meant to share a chain");
    }
}
