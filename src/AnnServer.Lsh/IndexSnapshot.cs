using System.Numerics;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh;

/// <summary>The index at one instant. Safe from any thread until it is disposed.</summary>
internal sealed class IndexSnapshot : SharedResource
{
    public IndexSnapshot(
        IndexContext context, RowStore points, int rowCount, DeletedRows deleted, Segment[] segments, Segment? guaranteeTables)
    {
        Context = context;
        Points = points;
        RowCount = rowCount;
        Deleted = deleted;
        Segments = segments;
        GuaranteeTables = guaranteeTables;
        points.Retain();
        guaranteeTables?.Retain();
        foreach (var segment in segments) segment.Retain();
    }

    public IndexContext Context { get; }

    public RowStore Points { get; }

    public PointSpace Space => Points.Space;

    public DeletedRows Deleted { get; }

    /// <summary>In the order of their rows. A row outside all of them is scanned in full precision.</summary>
    public Segment[] Segments { get; }

    /// <summary>The hashed segment that starts at row 0, if there is one.</summary>
    public Segment? Main => Segments is [{ Rows.Start: 0, Options: not null } first, ..] ? first : null;

    /// <summary>
    /// Random tables over the rows of <see cref="Main"/>, if those are in cells. See <see cref="TableDemand"/>.
    /// </summary>
    public Segment? GuaranteeTables { get; }

    /// <summary>Rows ever added, deleted ones included.</summary>
    public int RowCount { get; }

    /// <summary>The sum of the live rows' lengths, in a space that <see cref="PointSpace.HasTerms"/>.</summary>
    public long TotalLength { get; init; }

    public int LiveCount => RowCount - Deleted.Count;

    /// <summary>
    /// Live rows that the next <see cref="MergeOccasion.Settle"/> merge would hash anew, or under new settings.
    /// </summary>
    public int PendingCount => MergePolicy.Outdated(this) is not null ? LiveCount
        : MergePolicy.Settle(this) is { } rows ? LiveFrom(Math.Max(rows.Start, Main?.Rows.End ?? 0))
        : 0;

    public long MemoryBytes =>
        Points.ResidentBytes(RowCount) + Segments.Sum(segment => segment.Bytes) + (GuaranteeTables?.Bytes ?? 0);

    public ActiveIndex Active => Main?.Active ?? IndexKinds.DescribeEmpty(Space, Context.Options);

    public bool IsLive(int row) => row < RowCount && !Deleted.Contains(row);

    public int LiveFrom(int firstRow) => RowCount - firstRow - Deleted.CountFrom(firstRow);

    /// <summary>A live row, bit for bit. It lasts as long as the snapshot, and until the spare is next used.</summary>
    /// <exception cref="StaleSnapshotException">The archive no longer holds it.</exception>
    public PointView Read(int row, ref Scratch<float> spare) => Points.Read(row, ref spare);

    /// <summary>
    /// Clears the deleted rows from a bitmap of (RowCount + 63) / 64 words or more, in place, and counts the rest.
    /// The filter borrows the memory.
    /// </summary>
    public RowFilter Restrict(Memory<ulong> matches)
    {
        var bits = matches.Span[..((RowCount + 63) / 64)];
        if (RowCount % 64 != 0) bits[^1] &= (1ul << RowCount) - 1;
        Deleted.ClearFrom(bits);
        var count = 0;
        foreach (var word in bits) count += BitOperations.PopCount(word);
        return new RowFilter(matches[..bits.Length], count);
    }

    /// <summary>
    /// Fills <paramref name="hits"/>, whose length is k, nearest first. Returns fewer only if fewer rows are in scope.
    /// </summary>
    public int Search(PointView query, Accuracy accuracy, in QueryScope scope, Span<Neighbour> hits, out SearchStats stats) =>
        Searcher.Run(this, query, Goal.Nearest(hits.Length, accuracy), scope, hits, null, out stats);

    /// <summary>The rows within the radius, inclusive, nearest first.</summary>
    public List<Neighbour> FindWithin(
        PointView query, double radius, Accuracy accuracy, in QueryScope scope, out SearchStats stats)
    {
        List<Neighbour> hits = [];
        Searcher.Run(this, query, Goal.Within(radius, accuracy), scope, [], hits, out stats);
        return hits;
    }

    /// <summary>
    /// If a row lies within <paramref name="radius"/>, finds one within approximation times that, except with
    /// <paramref name="failureProbability"/>, which is in [0, 1).
    /// </summary>
    public Neighbour? FindNear(
        PointView query, double radius, double approximation, double failureProbability, in QueryScope scope,
        out SearchStats stats)
    {
        Neighbour hit = default;
        var goal = Goal.Near(radius, radius * approximation, failureProbability);
        return Searcher.Run(this, query, goal, scope, new(ref hit), null, out stats) > 0 ? hit : null;
    }

    /// <summary>Exact, over all live rows. For a space that <see cref="PointSpace.HasTerms"/>.</summary>
    public TermStatistics CountTerms(PointView query)
    {
        RequireTerms();
        return TermCounter.Run(this, query);
    }

    /// <summary>
    /// Fills <paramref name="hits"/> with the exact best of the rows that share a term or a sparse index with the query, nearest
    /// first. BM25 needs the statistics. With them, a sparse query's values are multiplied by their inverse document frequencies.
    /// </summary>
    public int SearchMatches(
        PointView query, TermStatistics? statistics, in QueryScope scope, Span<Neighbour> hits, out SearchStats stats)
    {
        RequireTerms();
        if (Space.Metric == Metric.Bm25) ArgumentNullException.ThrowIfNull(statistics);
        return Searcher.Run(this, query, Goal.Matches(hits.Length, statistics), scope, hits, null, out stats);
    }

    protected override void Free()
    {
        Points.Dispose();
        GuaranteeTables?.Dispose();
        foreach (var segment in Segments) segment.Dispose();
    }

    private void RequireTerms()
    {
        if (!Space.HasTerms) throw new InvalidOperationException($"{Space.Kind} points under {Space.Metric} have no terms.");
    }
}
