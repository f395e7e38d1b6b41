using AnnServer.Storage.Records;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class DiskUseTests
{
    [Theory]
    [InlineData(1000)]
    [InlineData(10)]
    public async Task Endless_overwrites_stay_within_about_twice_the_live_data(int busyKeys)
    {
        const int Keys = 1000;
        const int ValueBytes = 500;
        using var scratch = new Scratch();
        await using var store = scratch.Open();
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, Keys, ValueBytes));
        await scratch.ShrinksToAsync((Keys * ValueBytes * 13 / 10) + 150_000);
        var random = new Random(4);
        long peak = 0;
        for (var round = 0; round < Effort.Of(100, 1000); round++)
        {
            model = await model.WriteAsync(
                store,
                Enumerable.Range(0, 40).Select(_ => new Put(1, $"key-{random.Next(busyKeys)}", ValueBytes, random.Next())));
            peak = Math.Max(peak, scratch.Bytes);
        }

        // Twice the records, and at these sizes up to 350 kB for two copies of the index, the log and the reserve.
        Assert.InRange(peak, 0, (2 * Keys * RecordImage.SizeOf(12, ValueBytes)) + 350_000);
        model.AssertHeldBy(store);
    }

    [Fact]
    public async Task Ten_rounds_of_filling_and_dropping_give_the_disk_back()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open();
        var model = await Model.Empty.WriteAsync(store, new Put(0, "catalogue", 100));
        for (var space = 1U; space <= 10; space++)
        {
            model = await model.WriteAsync(store, Workload.Fill(space, 150, 1900));
            Assert.True(scratch.Bytes > 280_000);
            model = await model.WriteAsync(store, new Drop(space));
            await scratch.ShrinksToAsync(130_000);
        }

        model.AssertHeldBy(store);
    }

    [Fact]
    public async Task Dropping_a_tenth_of_the_data_gives_its_room_back()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(Scratch.Tiny with { Sizes = Scratch.Tiny.Sizes with { FirstIndexBuckets = 256 } });
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 450, 1900));
        model = await model.WriteAsync(store, Workload.Fill(2, 50, 1900));
        model = await model.WriteAsync(store, new Drop(2));

        // Two records fill a page, and the first and the last file may each be partly unused.
        await Scratch.FallsToAsync(() => Directory.GetFiles(scratch.Root, "records.*").Length, (450 / 8) + 2);
        model.AssertHeldBy(store);
    }

    [Fact]
    public async Task The_hash_index_shrinks_after_a_drop_while_reads_go_on()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        Model model;
        List<DiskState> crashes = [];
        await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
        {
            model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 100, 100));
            await Model.CommitAsync(store, Workload.Fill(2, 5000, 0));
            await Scratch.FallsToAsync(() => IndexBytes() >= 2048 * 64 ? 0 : 1, 0);
            model = await model.WriteAsync(store, new Drop(2), new Delete(1, "key-7"));
            disk.Before = (_, _) => crashes.Add(disk.State);

            await Scratch.FallsToAsync(() => Read(store), 100 * 64);
            disk.Before = null;
            model.AssertHeldBy(store);
        }

        var random = new Random(1);
        foreach (var state in crashes.TakeLast(Effort.Of(10, 200)))
        {
            using var crashed = Scratch.From(state.AfterTearing(random));
            await using var recovered = crashed.Open();
            model.AssertHeldBy(recovered);
        }

        await using var reopened = scratch.Open();
        (await model.WriteAsync(reopened, Workload.Fill(3, 1000, 10))).AssertHeldBy(reopened);

        long IndexBytes() => new DirectoryInfo(scratch.Root).GetFiles("index.*").Sum(file => file.Exists ? file.Length : 0);

        long Read(DataStore store)
        {
            model.AssertReads(store);
            return IndexBytes();
        }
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
