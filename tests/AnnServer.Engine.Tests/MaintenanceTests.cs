using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class MaintenanceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Nothing_is_pending_after_a_pause_a_compaction_or_a_restart(bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(dimension: 8, vectorsOnDisk);
        var points = RandomPoints(20_000, dimension: 8, seed: 1);
        await db.Points.UpsertAsync(points, Token);
        await EventuallyAsync(() => db.Points.Describe().PendingCount == 0);

        await db.Points.DeleteAsync([points[0].Id], Token);
        db.Points.Maintenance.Compact();
        Assert.Equal(0, db.Points.Describe().PendingCount);
        Assert.Equal(points[1..].Select(Plain.Show).Order(), db.Points.Export(null, Token).Select(Plain.Show).Order());

        await db.RestartAsync();
        Assert.Equal((19_999, 0), (db.Points.Describe().PointCount, db.Points.Describe().PendingCount));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Overwritten_and_deleted_rows_are_reclaimed(bool vectorsOnDisk)
    {
        const int Count = 2_000;
        await using var db = await CreateAsync(dimension: 256, vectorsOnDisk);
        for (var round = 0; round < 6; round++)
            await db.Points.UpsertAsync(RandomPoints(Count, dimension: 256, seed: round), Token);

        await EventuallyAsync(() => db.Points.State.Current.Rows.Count <= Count * 3 / 2);
        Assert.Equal(Count, await db.Points.DeleteAsync(new Filter.Negate(new Filter.Exists("none")), Token));
        await EventuallyAsync(() => db.Points.State.Current.Rows.Count == 0);
    }

    [Fact]
    public async Task A_few_large_values_that_are_overwritten_among_many_small_points_are_reclaimed()
    {
        await using var db = await CreateAsync();
        await db.Points.UpsertAsync(RandomPoints(1_000, dimension: 2, seed: 1), Token);
        var large = Point("large", [0, 0], new Field("text", Value.Of(new string('x', 1_000_000))));
        for (var round = 0; round < 10; round++) await db.Points.UpsertAsync([large], Token);

        await EventuallyAsync(() => db.Points.State.Current.Rows.MemoryBytes < 3_000_000);
    }

    [Fact]
    public async Task A_job_that_fails_is_logged_and_tried_again()
    {
        using var log = new RecordingLogger();
        using var scheduler = new MergeScheduler(threadCount: 2, TimeProvider.System, log);
        var attempts = 0;
        TimeSpan? FailTwice() => Interlocked.Increment(ref attempts) < 3 ? throw new IOException("no luck") : null;

        scheduler.Schedule(new Job("c", FailTwice, Token), TimeSpan.Zero);

        await EventuallyAsync(() => Volatile.Read(ref attempts) == 3);
        Assert.Equal(2, log.Errors.Count(error => error.Contains("no luck", StringComparison.Ordinal)));
    }

    private static Point[] RandomPoints(int count, int dimension, int seed)
    {
        var random = new Random(seed);
        float[] Vector() => [.. Enumerable.Range(0, dimension).Select(_ => random.NextSingle())];
        return [.. Enumerable.Range(0, count).Select(i => Point($"{i}", Vector()))];
    }
}
