using System.Numerics;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh;

/// <summary>The index at one instant. Safe from any thread until it is disposed.</summary>
internal sealed class IndexSnapshot(float[]?[] rows, int merged, DenseMetric metric, IndexOptions options) : IDisposable
{
    /// <summary>Rows ever added, deleted ones included.</summary>
    public int RowCount => rows.Length;

    public int LiveCount => rows.Count(row => row is not null);

    /// <summary>Live rows that the next <see cref="MergeOccasion.Settle"/> merge would move.</summary>
    public int PendingCount => rows.Skip(merged).Count(row => row is not null);

    public long MemoryBytes => rows.Sum(row => 4L * (row?.Length ?? 0));

    public ActiveIndex Active =>
        new(options.Family ?? FamilyKind.CrossPolytope, options.Tables ?? 16, options.HashesPerTable ?? 2, options.BucketWidth ?? 0, options.Seed);

    public bool IsLive(int row) => row < rows.Length && rows[row] is not null;

    /// <summary>Copies out a live row, bit for bit.</summary>
    /// <exception cref="StaleSnapshotException">The archive no longer holds it.</exception>
    public void Read(int row, Span<float> vector) => rows[row].CopyTo(vector);

    /// <summary>
    /// Clears the deleted rows from a bitmap of (RowCount + 63) / 64 words or more, in place, and counts the rest.
    /// The filter borrows the memory.
    /// </summary>
    public RowFilter Restrict(Memory<ulong> matches)
    {
        var bits = matches.Span[..((RowCount + 63) / 64)];
        var count = 0;
        for (var row = 0; row < bits.Length * 64; row++)
            if (!IsLive(row)) bits[row >> 6] &= ~(1ul << row);
        foreach (var word in bits) count += BitOperations.PopCount(word);
        return new RowFilter(matches[..bits.Length], count);
    }

    /// <summary>Fills <paramref name="hits"/>, whose length is k, nearest first. Returns fewer only if fewer rows are in scope.</summary>
    public int Search(ReadOnlySpan<float> query, Accuracy accuracy, in QueryScope scope, Span<Neighbour> hits, out SearchStats stats)
    {
        var all = new List<Neighbour>();
        for (var row = 0; row < rows.Length; row++)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            if (rows[row] is not { } x || row == scope.ExcludedRow || scope.Filter?.Contains(row) == false) continue;
            double gap = 0, dot = 0, xx = 0, qq = 0;
            for (var i = 0; i < x.Length; i++)
            {
                double a = x[i], b = query[i];
                (gap, dot, xx, qq) = (gap + (a - b) * (a - b), dot + a * b, xx + a * a, qq + b * b);
            }
            all.Add(new(row, metric == DenseMetric.Euclidean ? Math.Sqrt(gap) : Math.Clamp(1 - dot / Math.Sqrt(xx * qq), 0, 2)));
        }
        var ties = scope.TieBreaker ?? Comparer<int>.Default;
        all.Sort((a, b) => a.Distance != b.Distance ? a.Distance.CompareTo(b.Distance) : ties.Compare(a.Row, b.Row));
        var count = Math.Min(hits.Length, all.Count);
        for (var i = 0; i < count; i++) hits[i] = all[i];
        stats = new SearchStats(0, 0, all.Count, Math.Max(1, accuracy.Recall));
        return count;
    }

    /// <summary>
    /// If a row lies within <paramref name="radius"/>, finds one within approximation times that, except with
    /// <paramref name="failureProbability"/>, which is in [0, 1).
    /// </summary>
    public Neighbour? FindNear(
        ReadOnlySpan<float> query, double radius, double approximation, double failureProbability, in QueryScope scope, out SearchStats stats)
    {
        Span<Neighbour> best = stackalloc Neighbour[1];
        var found = Search(query, Accuracy.Guaranteed(1 - failureProbability), scope, best, out stats);
        return found == 1 && best[0].Distance <= radius * approximation ? best[0] : null;
    }

    public void Dispose()
    {
    }
}
