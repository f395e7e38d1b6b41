using AnnServer.Storage.Files;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class DirectoryTests
{
    [Fact]
    public async Task A_second_opener_is_refused_until_the_first_has_closed()
    {
        using var scratch = new Scratch();
        var first = scratch.Open();
        var model = await Model.Empty.WriteAsync(first, new Put(1, "key", 10));
        var before = scratch.Files();

        var refusal = Assert.Throws<DirectoryInUseException>(() => scratch.Open());

        Assert.Contains(scratch.Root, refusal.Message, StringComparison.Ordinal);
        Assert.Equal(before, scratch.Files());
        await first.DisposeAsync();
        await using var second = scratch.Open();
        model.AssertHeldBy(second);
    }

    [Theory]
    [InlineData("notes.txt", "mine", "is not empty")]
    [InlineData("format", "annserver store format 3\n", "names format 3, and this release reads formats 1 to 2")]
    [InlineData("format", "", "should read 'annserver store format 2'")]
    public void A_directory_of_another_kind_is_refused_and_left_untouched(string name, string text, string expected)
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch.PathOf(name), text);

        var refusal = Assert.Throws<WrongFormatException>(() => scratch.Open());

        Assert.Contains(expected, refusal.Message, StringComparison.Ordinal);
        Assert.Equal(text, File.ReadAllText(Assert.Single(Directory.GetFileSystemEntries(scratch.Root))));
    }

    [Theory]
    [InlineData("")]
    [InlineData("not/there/yet/")]
    public async Task A_new_volume_or_a_missing_directory_becomes_an_empty_store(string path)
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch.PathOf("lost+found"));
        for (var opening = 0; opening < 2; opening++)
        {
            await using var store = DataStore.Open(scratch.PathOf(path));
            Assert.Empty(Model.Contents(store));
        }
    }

    [Fact]
    public async Task Closing_finishes_waiting_commits_and_then_refuses_every_call()
    {
        using var scratch = new Scratch();
        var store = scratch.Open();
        var puts = Workload.Fill(1, 100, 50).ToList();
        var commits = puts.Select(put => Model.CommitAsync(store, [put])).ToList();
        await store.DisposeAsync();
        await Task.WhenAll(commits);

        Assert.Throws<ObjectDisposedException>(() => store.Read(1, "key-0"u8));
        Assert.Throws<ObjectDisposedException>(() => Model.Contents(store));
        await Assert.ThrowsAsync<ObjectDisposedException>(() => Model.CommitAsync(store, puts));

        // A clean stop leaves nothing to replay, so what the log holds no longer matters.
        foreach (var log in Directory.GetFiles(scratch.Root, "log.*"))
            File.WriteAllBytes(log, new byte[new FileInfo(log).Length]);
        await using var reopened = scratch.Open();
        Model.Empty.After(puts).AssertHeldBy(reopened);
    }

    [Fact]
    public void The_checksum_gives_the_standard_check_value() => Assert.Equal(0xE3069283, Crc32C.Of("123456789"u8));
}
