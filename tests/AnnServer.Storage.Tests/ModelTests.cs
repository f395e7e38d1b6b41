using AnnServer.Storage.Tests.Support;
using CsCheck;

namespace AnnServer.Storage.Tests;

public sealed class ModelTests
{
    // Empty keys, keys that differ only by trailing zeros, and keys that are prefixes of each other.
    private static readonly Gen<string> Key =
        Gen.Select(Gen.Int[0, 5], Gen.Int[0, 9], (letter, length) => new string((char)letter, length));

    private static readonly Gen<Change> AnyChange = Gen.Select(
        Gen.Int[0, 399], Gen.UInt[0, 3], Key, Gen.Int[0, 1500], Gen.Int,
        Change (kind, space, key, length, seed) => kind switch
        {
            0 => new Drop(space),
            < 100 => new Delete(space, key),
            _ => new Put(space, key, kind % 2 == 0 ? length : length % 20, seed),
        });

    [Fact]
    public async Task Random_batches_and_reopenings_agree_with_a_dictionary()
    {
        // CsCheck's seed fixes only its first case, so the cases are drawn here from one seeded generator.
        var random = new PCG(1, 20261221);
        var scripts = Gen.Select(AnyChange.Array[0, 30], Gen.Int[0, 9]).Array[1, 40];
        for (var run = 0; run < Effort.Of(12, 200); run++)
            await PlayAsync(scripts.Generate(random, null, out _));
    }

    [Fact]
    public async Task Keys_of_every_length_are_visited_once_after_growth_and_reopening()
    {
        using var scratch = new Scratch();
        var random = new Random(3);
        var puts = Enumerable.Range(0, 20_000)
            .Select(i => new Put(
                (uint)(i % 3), $"{i}".PadRight(i % 20 == 0 ? random.Next(1025) : random.Next(12), '\0'), i % 9, i))
            .ToList();
        var model = Model.Empty;
        for (var round = 0; round < 2; round++)
        {
            await using var store = scratch.Open();
            model = await model.WriteAsync(store, puts.Skip(round * 8_000).Take(12_000));
            model = await model.WriteAsync(store, puts.Where(p => p.Seed % 7 == round).Select(p => new Delete(p.Space, p.Key)));
            model.AssertHeldBy(store);
        }

        await using var reopened = scratch.Open();
        model.AssertHeldBy(reopened);
    }

    [Fact]
    public async Task The_largest_keys_and_values_survive_a_crash_and_a_clean_stop()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        Model model;
        Dictionary<string, byte[]> crash;
        await using (var store = scratch.Open(new StoreOptions { Disk = disk, Sizes = new() { FirstIndexBuckets = 1 << 20 } }))
        {
            model = await Model.Empty.WriteAsync(
                store,
                [new Put(uint.MaxValue, new string('k', WriteBatch.MaxKeyBytes), WriteBatch.MaxValueBytes),
                .. Workload.Fill(1, 3, 5 << 20)]);
            crash = disk.State.AfterPowerLoss();
            model.AssertHeldBy(store);
        }

        using var crashed = Scratch.From(crash);
        foreach (var directory in new[] { scratch, crashed })
        {
            await using var store = directory.Open(new StoreOptions());
            model.AssertHeldBy(store);
        }
    }

    [Fact]
    public async Task An_oversized_key_or_value_is_refused_and_leaves_the_batch_usable()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open();
        using var batch = new WriteBatch();
        Assert.Throws<ArgumentOutOfRangeException>(() => batch.Put(1, new byte[WriteBatch.MaxKeyBytes + 1], "value"u8));
        Assert.Throws<ArgumentOutOfRangeException>(() => { batch.Put(1, "key"u8, WriteBatch.MaxValueBytes + 1); });
        "value"u8.CopyTo(batch.Put(1, "key"u8, 5));
        await store.CommitAsync(batch);

        Assert.Equal("value"u8.ToArray(), Assert.Single(Model.Contents(store)).Value);
        Assert.Throws<ObjectDisposedException>(() => batch.Delete(1, "key"u8));
    }

    private static async Task PlayAsync((Change[] Batch, int Then)[] script)
    {
        using var scratch = new Scratch();
        var model = Model.Empty;
        var store = scratch.Open();
        try
        {
            foreach (var (batch, then) in script)
            {
                model = await model.WriteAsync(store, batch);
                if (then == 0)
                {
                    await store.DisposeAsync();
                    store = scratch.Open();
                }

                if (then < 4)
                    model.AssertHeldBy(store);
                foreach (var delete in batch.OfType<Delete>().Where(d => !model.Values.ContainsKey((d.Space, d.Key))))
                    Assert.Null(store.Read(delete.Space, Model.Bytes(delete.Key)));
            }

            model.AssertHeldBy(store);
        }
        finally
        {
            await store.DisposeAsync();
        }
    }
}
