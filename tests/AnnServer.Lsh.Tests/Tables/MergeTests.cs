using System.Collections.Concurrent;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Tables;

public sealed class MergeTests
{
    private const Metric Euclidean = Metric.Euclidean;

    [Theory]
    [InlineData(1, "Euclidean", false)]
    [InlineData(5, "Cosine", true)]
    [InlineData(40, "Euclidean", true)]
    [InlineData(200, "Cosine", false)]
    public void Exact_searches_match_brute_force_through_random_writes_and_merges(
        int dimension, string metricName, bool hasArchive)
    {
        var metric = Enum.Parse<Metric>(metricName);
        var random = new Random(dimension);
        var archive = new Archive();
        var points = new List<float[]>();
        using var index = new PointIndex(PointSpace.Dense(metric, dimension), new(Seed: 1), hasArchive ? archive : null);
        for (var step = 0; step < 60; step++)
        {
            for (var added = random.Next(4) == 0 ? random.Next(400) : random.Next(5); added > 0; added--)
            {
                points.Add(points.Count > 0 && random.Next(10) == 0 ? points[^1] : Vectors.Gaussian(random, dimension));
                archive.Rows[index.Add(points[^1])] = points[^1];
            }

            var removedShare = random.Next(20) == 0 ? 1 : 0.02;
            foreach (var row in archive.Rows.Keys.Order().Where(_ => random.NextDouble() < removedShare))
                if (archive.Rows.TryRemove(row, out _)) index.Remove(row);
            index.Publish();

            // The snapshot is taken first, so that it has to outlive the segments that the merge replaces.
            using var snapshot = index.Acquire();
            index.MergeAll((MergeOccasion)random.Next(2));
            var query = Vectors.Gaussian(random, dimension);
            var k = 1 + random.Next(30);
            var parity = random.Next(3);
            var scope = parity == 2 ? default : snapshot.Where(row => row % 2 != parity);
            var truth = Indexes.BruteForce(points, metric, query, k, row => archive.Rows.ContainsKey(row) && row % 2 != parity);
            foreach (var accuracy in new[] { Accuracy.Exact, Accuracy.Guaranteed(0.99999) })
                Indexes.AssertSameDistances(points, metric, query, truth, snapshot.Nearest(query, k, accuracy, scope).Hits);
            Assert.Equal(archive.Rows.Count, snapshot.LiveCount);
        }
    }

    [Fact]
    public async Task Every_published_row_is_found_while_merges_run()
    {
        var points = Vectors.Embeddings(seed: 1, 50_000, 16);
        using var index = new PointIndex(PointSpace.Dense(Euclidean, 16), new(Seed: 1));
        using var stop = new CancellationTokenSource();
        var merger = Task.Run(async () =>
        {
            while (!stop.IsCancellationRequested)
                if (!index.TryMerge(MergeOccasion.Grow, CancellationToken.None)) await Task.Delay(1);
        }, TestContext.Current.CancellationToken);

        var random = new Random(2);
        foreach (var batch in points.Chunk(250))
        {
            foreach (var point in batch) index.Add(point);
            index.Publish();
            using var snapshot = index.Acquire();
            var row = random.Next(snapshot.RowCount);
            Assert.Equal(new(row, 0), snapshot.Nearest(points[row], 1, Accuracy.Guaranteed(0.9999)).Hits[0]);
            await Task.Delay(2, TestContext.Current.CancellationToken);
        }

        await stop.CancelAsync();
        await merger;
        index.MergeAll(MergeOccasion.Settle);
        using var settled = index.Acquire();
        Assert.Equal(0, settled.PendingCount);
        Assert.Equal(points.Length, settled.Segments.Sum(segment => segment.Count));
    }

    [Fact]
    public void Unmerged_rows_are_scanned_by_sketch_and_a_snapshot_never_sees_later_ones()
    {
        var points = Vectors.Embeddings(seed: 5, 10_005, 32);
        using var index = new PointIndex(PointSpace.Dense(Euclidean, 32), new(Seed: 1));
        foreach (var point in points[..^3]) index.Add(point);
        index.Publish();
        using var before = index.Acquire();
        foreach (var point in points[^3..]) index.Add(point);
        index.Publish();
        using var after = index.Acquire();

        var (hits, stats) = after.Nearest(points[^1], 1, Accuracy.Expected(0.99));
        Assert.Equal([new(10_004, 0)], hits);
        Assert.True(stats is { EntriesScanned: >= 10_005, CandidatesReranked: < 200 }, stats.ToString());
        Assert.InRange(before.Nearest(points[^1], 1, Accuracy.Expected(0.99)).Hits[0].Row, 0, 10_001);
    }

    [Fact]
    public void A_few_new_rows_settle_beside_the_main_tables_and_many_rebuild_them()
    {
        var points = Vectors.Embeddings(seed: 3, 4000, 8);
        using var index = new PointIndex(PointSpace.Dense(Euclidean, 8), new(Seed: 1));
        Assert.Equal([3200], SettleWith(points[..3200]));
        Assert.Equal([3200, 50], SettleWith(points[3200..3250]));
        Assert.Equal([4000], SettleWith(points[3250..]));

        int[] SettleWith(float[][] added)
        {
            foreach (var point in added) index.Add(point);
            index.Publish();
            using (var before = index.Acquire()) Assert.True(before.PendingCount >= added.Length);
            index.MergeAll(MergeOccasion.Settle);
            using var after = index.Acquire();
            Assert.Equal(0, after.PendingCount);
            return [.. after.Segments.Select(segment => segment.Count)];
        }
    }

    [Fact]
    public void Archived_vectors_leave_memory_and_a_missing_one_is_reported()
    {
        var points = Vectors.Embeddings(seed: 4, 1000, 512);
        var archive = new Archive();
        using var index = new PointIndex(PointSpace.Dense(Euclidean, 512), new(Seed: 1), archive);
        foreach (var point in points) archive.Rows[index.Add(point)] = point;
        index.Publish();
        index.MergeAll(MergeOccasion.Settle);
        using var snapshot = index.Acquire();
        Scratch<float> spare = default;

        Assert.Equal(points[3], snapshot.Read(3, ref spare).Floats);
        Assert.InRange(snapshot.MemoryBytes, 1, 1000 * 512 * sizeof(float) / 3);
        archive.Rows.TryRemove(3, out _);
        Assert.Throws<StaleSnapshotException>(() => snapshot.Nearest(points[3], 1, Accuracy.Exact));
    }

    [Fact]
    public void A_disposed_index_refuses_new_snapshots_and_keeps_old_ones_whole()
    {
        var index = new PointIndex(PointSpace.Dense(Euclidean, 2), new(Seed: 1));
        index.Add(new float[] { 3, 4 });
        index.Publish();
        using var snapshot = index.Acquire();
        index.Dispose();
        Assert.Throws<ObjectDisposedException>(index.Acquire);
        Assert.Equal([new(0, 5)], snapshot.Nearest(new float[2], 3, Accuracy.Expected(0.9)).Hits);
    }

    private sealed class Archive : IVectorArchive
    {
        public ConcurrentDictionary<int, float[]> Rows { get; } = new();

        public bool TryRead(int row, Span<float> vector) =>
            Rows.TryGetValue(row, out var stored) && stored.AsSpan().TryCopyTo(vector);

        public void ReadAll(int rowCount, VectorVisitor visit, CancellationToken cancellation)
        {
            foreach (var (row, vector) in Rows.Where(pair => pair.Key < rowCount)) visit(row, vector);
        }
    }
}
