using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class DamageTests
{
    private static readonly StoreOptions Options = Scratch.Tiny with
    {
        Disk = new UnsyncedDisk(),
        Sizes = Scratch.Tiny.Sizes with { CheckpointBytes = 1 << 30, LogSegmentBits = 16 },
    };

    public static TheoryData<string> FileKinds => ["checkpoint", "commit", "index", "log", "records"];

    [Theory]
    [MemberData(nameof(FileKinds))]
    public async Task A_flipped_bit_is_named_or_changes_nothing(string kind)
    {
        var (files, model) = await CrashedStoreAsync();
        var random = new Random(5);
        var names = files.Keys.Where(name => name.StartsWith(kind, StringComparison.Ordinal)).Order().ToList();
        var named = 0;
        for (var trial = 0; trial < 50; trial++)
        {
            var name = names[random.Next(names.Count)];
            byte[] bytes = [.. files[name]];
            bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
            named += await IsNamedAsync(new(files) { [name] = bytes }, name, model) ? 1 : 0;
        }

        // The commit file holds each record twice, so one flip never matters.
        Assert.Equal(kind != "commit", named > 0);
    }

    [Theory]
    [MemberData(nameof(FileKinds))]
    public async Task A_file_that_is_cut_short_zeroed_or_missing_is_named(string kind)
    {
        var (files, model) = await CrashedStoreAsync();
        foreach (var (name, bytes) in files.Where(file => file.Key.StartsWith(kind, StringComparison.Ordinal)))
        {
            foreach (var damaged in new[] { [], bytes[..(bytes.Length / 2)], bytes[..^8], new byte[bytes.Length] })
                Assert.True(await IsNamedAsync(new(files) { [name] = damaged }, name, model), $"{name}, {damaged.Length} bytes");
            Assert.True(await IsNamedAsync(files.Where(file => file.Key != name).ToDictionary(), name, model), $"{name} missing");
        }
    }

    [Fact]
    public async Task Losing_both_copies_of_either_commit_slot_is_named()
    {
        var (files, model) = await CrashedStoreAsync();
        foreach (var slot in new[] { 0, 8192 })
        {
            byte[] bytes = [.. files["commit"]];
            bytes.AsSpan(slot, 8192).Clear();
            Assert.True(await IsNamedAsync(new(files) { ["commit"] = bytes }, "commit", model));
        }
    }

    [Fact]
    public async Task Any_flip_in_an_evicted_record_of_an_open_store_is_named_or_changes_nothing()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(Options);
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 400, 15));
        using var file = File.OpenHandle(
            scratch.PathOf("records.00000000"), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        const int Start = 64;
        var record = new byte[48];
        RandomAccess.Read(file, record, Start);
        var named = 0;
        for (var bit = 0; bit < record.Length * 8; bit++)
        {
            byte[] damaged = [.. record];
            damaged[bit / 8] ^= (byte)(1 << (bit % 8));
            RandomAccess.Write(file, damaged, Start);
            var byRead = IsNamed(() => Assert.Equal(model.Values[(1, "key-0")], store.Read(1, "key-0"u8)), "records.00000000");
            Assert.Equal(byRead, IsNamed(() => Assert.True(model.Matches(Model.Contents(store))), "records.00000000"));
            named += byRead ? 1 : 0;
        }

        // All but 3 bytes of padding and the 14 header bits that FASTER clears or ignores on reading.
        Assert.Equal((record.Length * 8) - 24 - 14, named);
    }

    [Fact]
    public async Task Records_erased_from_the_end_of_a_page_are_not_taken_for_padding()
    {
        var (files, model) = await CrashedStoreAsync();
        var name = "records.00000000";
        var scan = files[name].AsSpan(0, 4096);
        var key = scan.LastIndexOf("key-"u8);
        scan[(key - 16)..].Clear();
        Assert.True(await IsNamedAsync(files, name, model));
    }

    // A checkpoint of small records, in which much is structure, and then batches that only the log holds.
    private static async Task<(Dictionary<string, byte[]> Files, Model Model)> CrashedStoreAsync()
    {
        using var scratch = new Scratch();
        Model model;
        await using (var store = scratch.Open(Options))
            model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 800, 15));
        var checkpointed = scratch.Files();
        await using var reopened = scratch.Open(Options);
        for (var version = 1; version <= 150; version++)
            model = await model.WriteAsync(reopened, new Put(2, $"late-{version}", 3, version));
        foreach (var (name, bytes) in scratch.Files().Where(file => file.Key is "commit" or "log.00000000"))
            checkpointed[name] = bytes;
        return (checkpointed, model);
    }

    private static async Task<bool> IsNamedAsync(Dictionary<string, byte[]> files, string name, Model model)
    {
        using var scratch = Scratch.From(files);
        DataStore? store = null;
        if (IsNamed(() => store = scratch.Open(Options), name))
            return true;
        await using var opened = store!;
        var byRead = IsNamed(() => model.AssertReads(opened), name);
        var byVisit = IsNamed(() => Assert.True(model.Matches(Model.Contents(opened))), name);
        return byRead || byVisit;
    }

    private static bool IsNamed(Action check, string name)
    {
        try
        {
            check();
            return false;
        }
        catch (DataDamagedException damage)
        {
            Assert.Contains(name, damage.Message, StringComparison.Ordinal);
            return true;
        }
    }
}
