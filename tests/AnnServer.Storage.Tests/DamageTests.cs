using System.Text;
using AnnServer.Storage.Inspection;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

/// <summary>Each damage is shown to a store, which must name it or be unaffected, and to a survey, which must agree.</summary>
public sealed class DamageTests
{
    public static TheoryData<string> FileKinds => ["checkpoint", "commit", "index", "log", "records"];

    [Theory]
    [MemberData(nameof(FileKinds))]
    public async Task A_flipped_bit_is_named_or_changes_nothing(string kind)
    {
        var wreck = await Wreck.Shared;
        var random = new Random(5);
        var named = 0;
        var names = wreck.NamesOf(kind);
        for (var trial = 0; trial < Effort.Of(kind is "log" or "records" ? 40 : 8, 500); trial++)
        {
            var name = names[random.Next(names.Length)];
            byte[] bytes = [.. wreck.Files[name]];

            // Most of the log's file comes before the checkpoint, and is no longer needed.
            var start = kind == "log" ? bytes.Length - 6000 : 0;
            bytes[random.Next(start, bytes.Length)] ^= (byte)(1 << random.Next(8));
            named += await IsNamedAsync(wreck, name, bytes) ? 1 : 0;
        }

        // The commit file holds each record twice, so one flip never matters.
        Assert.Equal(kind != "commit", named > 0);
    }

    [Theory]
    [MemberData(nameof(FileKinds))]
    public async Task A_file_that_is_cut_short_zeroed_or_missing_is_named(string kind)
    {
        var wreck = await Wreck.Shared;
        foreach (var name in wreck.NamesOf(kind))
        {
            var bytes = wreck.Files[name];
            foreach (var damaged in new[] { [], bytes[..(bytes.Length / 2)], bytes[..^8], new byte[bytes.Length], null })
                Assert.True(await IsNamedAsync(wreck, name, damaged), $"{name}, {damaged?.Length} bytes");
        }
    }

    [Fact]
    public async Task Losing_both_copies_of_either_commit_slot_is_named()
    {
        var wreck = await Wreck.Shared;
        foreach (var slot in new[] { 0, 8192 })
        {
            byte[] bytes = [.. wreck.Files["commit"]];
            bytes.AsSpan(slot, 8192).Clear();
            Assert.True(await IsNamedAsync(wreck, "commit", bytes));
        }
    }

    [Fact]
    public async Task Any_flip_in_an_evicted_record_of_an_open_store_is_named_or_changes_nothing()
    {
        using var scratch = new Scratch();
        await using var store = scratch.Open(Wreck.Options);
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
        var wreck = await Wreck.Shared;
        var name = "records.00000000";
        byte[] bytes = [.. wreck.Files[name]];
        var page = bytes.AsSpan(0, 4096);
        page[(page.LastIndexOf("key-"u8) - 16)..].Clear();
        Assert.True(await IsNamedAsync(wreck, name, bytes));
    }

    [Theory]
    [InlineData("key-1", "an overwritten key")]
    [InlineData("key-560", "a deleted key")]
    [InlineData("key-401", "a key with one record")]
    public async Task Damage_to_a_newest_record_loses_exactly_that_key_and_brings_back_no_older_value(string key, string what)
    {
        var wreck = await Wreck.Shared;
        byte[] pattern = [(byte)(4 + key.Length), 0, 0, 0, 1, 0, 0, 0, .. Model.Bytes(key)];
        var name = wreck.NamesOf("records").Last(name => wreck.Files[name].AsSpan().IndexOf(pattern) >= 0);
        byte[] bytes = [.. wreck.Files[name]];

        // The record's checksum.
        bytes[bytes.AsSpan().LastIndexOf(pattern) + 20] ^= 1;
        using var scratch = wreck.With(name, bytes);

        var (survey, found) = Take(scratch);

        Assert.True(found.Remove((1, key), out var lost) && lost.Standing == Standing.Lost, what);
        Assert.All(found.Values, other => Assert.Equal(Standing.Current, other.Standing));
        Assert.True(wreck.Model.After([new Delete(1, key)]).Matches(found.ToDictionary(one => one.Key, one => one.Value.Value)));
        Assert.False(survey.HasUnknownLosses);
    }

    [Fact]
    public async Task A_survey_passes_no_old_value_as_current_whatever_is_damaged_at_once()
    {
        var wreck = await Wreck.Shared;
        var random = new Random(6);
        string[] names = [.. wreck.Files.Keys.Where(name => name != "format").Order()];
        for (var trial = 0; trial < Effort.Of(150, 5000); trial++)
        {
            var files = wreck.Files.ToDictionary();
            foreach (var name in random.GetItems(names, random.Next(1, 4)))
            {
                byte[] bytes = [.. files[name]];
                var start = random.Next(bytes.Length);
                var range = bytes.AsSpan(start, Math.Min(bytes.Length - start, 1 << random.Next(13)));
                range.Clear();
                if (random.Next(2) == 0)
                    random.NextBytes(range);
                files[name] = bytes;
            }

            using var scratch = Scratch.From(files);
            var (survey, _) = Take(scratch);

            // Without the manifest or the log's end, a loss at the end of other files cannot show. The survey must say so.
            if (!survey.KnowsDrops || survey.Findings.Any(one => one.StartsWith("commit: the slot", StringComparison.Ordinal)))
                Assert.True(survey.HasUnknownLosses);
            else
                AssertHonest(scratch, wreck.Model);
        }
    }

    private static (Survey Survey, Dictionary<(uint, string), (byte[] Value, Standing Standing)> Found) Take(Scratch scratch)
    {
        using var survey = Survey.Take(scratch.Root, Wreck.Options.Sizes, TestContext.Current.CancellationToken);
        Dictionary<(uint, string), (byte[], Standing)> found = [];
        survey.VisitAll(
            (space, key, value, standing) => found.Add((space, Encoding.Latin1.GetString(key)), (value.ToArray(), standing)));
        return (survey, found);
    }

    // Whatever is called current is so, and whatever is absent is owned up to.
    private static Survey AssertHonest(Scratch scratch, Model model)
    {
        var (survey, found) = Take(scratch);
        var findings = string.Join("; ", survey.Findings);
        foreach (var (key, (value, _)) in found.Where(one => one.Value.Standing == Standing.Current))
        {
            var isDropped = model.Dropped.Contains(key.Item1) && !survey.KnowsDrops;
            Assert.True(
                isDropped || model.Values.GetValueOrDefault(key)?.SequenceEqual(value) == true, $"{key} after {findings}");
        }

        var absent = model.Values.Keys.Count(key => !found.TryGetValue(key, out var one) || one.Standing == Standing.Lost);
        Assert.True(survey.HasUnknownLosses || absent <= survey.MissingKeys.Sum(space => space.Value), findings);
        Assert.True(survey.Findings.Count > 0 || (absent == 0 && found.Count == model.Values.Count));
        return survey;
    }

    private static async Task<bool> IsNamedAsync(Wreck wreck, string name, byte[]? bytes)
    {
        using var scratch = wreck.With(name, bytes);
        var before = scratch.Files();
        var findings = AssertHonest(scratch, wreck.Model).Findings;
        Assert.All(before, file => Assert.True(file.Value.AsSpan().SequenceEqual(File.ReadAllBytes(scratch.PathOf(file.Key)))));
        Assert.Equal(before.Count, Directory.GetFiles(scratch.Root).Length);

        DataStore? store = null;
        var isNamed = IsNamed(() => store = scratch.Open(Wreck.Options), name);
        await using (store)
        {
            if (store is not null)
            {
                isNamed = IsNamed(() => wreck.Model.AssertReads(store), name) |
                    IsNamed(() => Assert.True(wreck.Model.Matches(Model.Contents(store))), name);
            }
        }

        if (isNamed || name == "commit")
            Assert.Contains(findings, finding => finding.Contains(name, StringComparison.Ordinal));
        return isNamed;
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
            Assert.Contains($"'{name}'", damage.MessageWithoutPaths, StringComparison.Ordinal);
            return true;
        }
    }
}
