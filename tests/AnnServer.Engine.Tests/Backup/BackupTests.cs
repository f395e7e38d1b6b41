using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class BackupTests
{
    /// <summary>
    /// A writer gives each of several collections its count in turn, so at any instant they fall by at most one.
    /// </summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_backup_shows_all_collections_at_one_instant(bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(dimension: 1, vectorsOnDisk);
        string[] names = ["c0", "c1", "c2", "c3"];
        foreach (var name in names)
        {
            await db.Database.CreateCollectionAsync(name, new(Metric.Euclidean, 1), Token);
            await db.Database.GetCollection(name).UpsertAsync([Point("count", [0])], Token);
        }
        var written = 0;
        var isDone = false;
        var writing = Task.Run(
            async () =>
            {
                for (var count = 1; !Volatile.Read(ref isDone); Volatile.Write(ref written, count++))
                {
                    foreach (var name in names)
                        await db.Database.GetCollection(name).UpsertAsync([Point("count", [count])], Token);
                }
            },
            Token);

        for (var round = 0; round < 8; round++)
        {
            var before = Volatile.Read(ref written);
            using var backup = await db.Database.StartBackupAsync(names, Token);
            var after = Volatile.Read(ref written);
            await EventuallyAsync(() => Volatile.Read(ref written) > after + 2);

            var copies = await db.Database.RestoreAsync(
                backup.ToBytes(), [.. names.Select(name => new RestoreChoice(name, $"{name}-{round}"))]);

            var counts = copies.Select(copy => db.Database.GetCollection(copy.Name).Get(["count"], Token)[0])
                .Select(point => ((Data.Dense)point.Data!).Values.Span[0]).ToArray();
            Assert.Equal(counts.OrderDescending(), counts);
            Assert.InRange(counts[^1], Math.Max(before, counts[0] - 1), after + 1);
        }
        Volatile.Write(ref isDone, true);
        await writing;
    }

    [Fact]
    public async Task Every_flipped_bit_and_every_cut_is_refused()
    {
        await using var db = await CreateAsync();
        await db.Points.UpsertAsync([Point("a", [1, 2], new Field("k", Value.Of("v"))), Point("b", [3, 4])], Token);
        var backup = await db.Database.BackupAsync();
        Assert.Equal(
            2, Assert.Single(await BackupReader.VerifyAsync(BackupBytes.Stream([.. backup.Chunk(1)]), Token)).PointCount);

        for (var place = 0; place < backup.Length; place++)
        {
            await Refusal.AssertAsync("backup", () => BackupReader.VerifyAsync(BackupBytes.Stream(backup[..place]), Token));
            for (var bit = 0; bit < 8; bit++)
            {
                byte[] flipped = [.. backup];
                flipped[place] ^= (byte)(1 << bit);
                await Refusal.AssertAsync("backup", () => BackupReader.VerifyAsync(BackupBytes.Stream(flipped), Token));
            }
        }
    }

    [Fact]
    public async Task A_restore_meets_the_limits_of_the_server_that_takes_it()
    {
        await using var source = await CreateAsync(dimension: 3);
        await source.Points.UpsertAsync([Point("a", [1, 2, 3]), Point("b", [1, 2, 3]), Point("longer", [1, 2, 3])], Token);
        var backup = await source.Database.BackupAsync();
        var copy = new RestoreChoice(Name, "copy");

        (Limits, string)[] refusals = [(new() { MaxDimension = 2 }, "dimension"), (new() { MaxIdBytes = 5 }, "\"longer\"")];
        foreach (var (limits, problem) in refusals)
        {
            await using var strict = await CreateAsync(limits: limits);
            await Refusal.AssertAsync(problem, () => strict.Database.RestoreAsync(backup, copy));
            Assert.Single(strict.Database.ListCollections());
        }

        // This limit is on requests, and a backup is not one.
        await using var target = await CreateAsync(limits: new() { MaxPointsPerRequest = 2 });
        Assert.Equal(3, Assert.Single(await target.Database.RestoreAsync(backup, copy)).PointCount);
        await target.RestartAsync();
        Assert.Equal(3, target.Database.GetCollection("copy").Describe().PointCount);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_restore_is_unseen_until_it_ends_and_leaves_no_record_if_it_cannot(bool isCutByRestart)
    {
        await using var db = await CreateAsync();
        await db.Points.UpsertAsync([Point("a", [1, 2])], Token);
        var backup = await db.Database.BackupAsync();
        var keys = db.Points.State.Store.KeyCount;

        var restoring = db.Database.RestoreAsync(Interrupted(), [new(Name, "copy")], Token);

        await (isCutByRestart
            ? Refusal.AssertAsync("shutting down", () => restoring, ErrorKind.Unavailable)
            : Refusal.AssertAsync("already exists", () => restoring, ErrorKind.AlreadyExists));
        Assert.Equal(keys + (isCutByRestart ? 0 : 1), db.Points.State.Store.KeyCount);
        Assert.Equal(isCutByRestart ? [1] : [0, 1], db.Database.ListCollections().Select(info => info.PointCount));

        async IAsyncEnumerable<ReadOnlyMemory<byte>> Interrupted()
        {
            yield return backup.AsMemory(..^1);
            Assert.Equal(keys + 2, db.Points.State.Store.KeyCount);
            Assert.Single(db.Database.ListCollections());
            await (isCutByRestart ? db.RestartAsync() : db.Database.CreateCollectionAsync("copy", new(Metric.Cosine, 1), Token));
            yield return backup.AsMemory(^1..);
        }
    }
}
