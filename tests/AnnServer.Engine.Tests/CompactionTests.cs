using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class CompactionTests
{
    [Fact]
    public async Task Upserts_wait_while_dead_rows_outrun_a_compaction()
    {
        await using var db = await CreateAsync(dimension: 1);
        var large = new Field("text", Value.Of(new string('x', 1_000_000)));
        await db.Points.UpsertAsync([Point("a", [1], large)], Token);
        Assert.True(db.Points.Maintenance.WaitForRoomAsync(Token).IsCompleted);
        Task waiting = Task.CompletedTask;

        // No compaction can end while a write holds the gate.
        using (await db.Points.State.Gate.EnterSharedAsync(Token))
        {
            await db.Points.UpsertAsync([.. Enumerable.Repeat(Point("a", [1], large), 20)], Token);
            await EventuallyAsync(() => !(waiting = db.Points.Maintenance.WaitForRoomAsync(Token)).IsCompleted);
        }

        await waiting;
        // A compaction that starts just before the write is published has copied the first row too.
        Assert.InRange(db.Points.State.Current.Rows.Count, 1, 2);
    }

    [Fact]
    public async Task A_compaction_that_fails_holds_up_no_write_and_is_tried_again()
    {
        var directory = Directory.CreateTempSubdirectory("annserver-engine-");
        using var log = new RecordingLogger();
        var options = new EngineOptions { DataDirectory = directory.FullName, VectorsOnDisk = true };
        await using (var database = await Database.OpenAsync(options, log, Token))
        {
            await database.CreateCollectionAsync(Name, new(Metric.Euclidean, 2), Token);
            var points = database.GetCollection(Name);
            var random = new Random(1);
            await points.UpsertAsync([.. Enumerable.Range(0, 2_000).Select(i => Point($"{i}", [i, random.NextSingle()]))], Token);
            await EventuallyAsync(() => points.Describe().PendingCount == 0);

            // Another collection pushes those records out of the store's memory, and then the first is damaged.
            var text = new Field("text", Value.Of(new string('x', 1_000_000)));
            await database.CreateCollectionAsync("other", new(Metric.Euclidean, 1), Token);
            await database.GetCollection("other").UpsertAsync(
                [.. Enumerable.Range(0, 18).Select(i => Point($"{i}", [i], text))], Token);
            Flip(directory.FullName);

            var failure = Assert.Throws<EngineException>(() => points.Get(["0"], Token));
            Assert.Equal(ErrorKind.DataLoss, failure.Kind);
            Assert.StartsWith("'records.00000000' is damaged", failure.Message, StringComparison.Ordinal);

            var large = Point("large", [0, 0], text);
            await points.UpsertAsync([large, large, large], Token);
            await EventuallyAsync(() => log.Errors.Any(error => error.Contains("tried again", StringComparison.Ordinal)));
            await points.UpsertAsync([Point("late", [-5, 0])], Token);
            Assert.Single(points.Get(["late"], Token));
            Assert.True(points.State.Current.DeadBytes > 0);

            Flip(directory.FullName);
            await EventuallyAsync(() => points.State.Current.DeadBytes == 0);
            Assert.Equal(2_002, points.Export(null, Token).Count());
        }
        directory.Delete(recursive: true);
    }

    // The vector of the record with the key "0" in space 1.
    private static void Flip(string directory)
    {
        using var file = File.OpenHandle(
            Path.Combine(directory, "records.00000000"), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        var start = new byte[4_096];
        RandomAccess.Read(file, start, 0);
        var place = start.AsSpan().IndexOf<byte>([5, 0, 0, 0, 1, 0, 0, 0, (byte)'0']) + 26;
        RandomAccess.Write(file, [(byte)(start[place] ^ 1)], place);
    }
}
