using System.Numerics;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh;

/// <summary>The index at one instant. Safe from any thread until it is disposed.</summary>
internal sealed class IndexSnapshot : SharedResource
{
    public IndexSnapshot(IndexContext context, VectorChunks vectors, int rowCount, DeletedRows deleted, Segment[] segments)
    {
        (Context, Vectors, RowCount, Deleted, Segments) = (context, vectors, rowCount, deleted, segments);
        vectors.Retain();
        foreach (var segment in segments) segment.Retain();
    }

    public IndexContext Context { get; }

    public VectorChunks Vectors { get; }

    public DeletedRows Deleted { get; }

    /// <summary>In the order of their rows. A row outside all of them is scanned in full precision.</summary>
    public Segment[] Segments { get; }

    /// <summary>The hashed segment that starts at row 0, if there is one.</summary>
    public Segment? Main => Segments is [{ Rows.Start: 0, Hashing: not null } first, ..] ? first : null;

    /// <summary>Rows ever added, deleted ones included.</summary>
    public int RowCount { get; }

    public int LiveCount => RowCount - Deleted.Count;

    /// <summary>Live rows behind the main segment that the next <see cref="MergeOccasion.Settle"/> merge would move.</summary>
    public int PendingCount => MergePolicy.Settle(this) is { } rows ? LiveFrom(Math.Max(rows.Start, Main?.Rows.End ?? 0)) : 0;

    public long MemoryBytes => Vectors.ResidentBytes(RowCount) + Segments.Sum(segment => segment.Bytes);

    public ActiveIndex Active
    {
        get
        {
            var (options, unit) = (Context.Options, Main?.Frame.Unit ?? 1);
            var family = Main?.Hashing?.Plan.Family ?? FamilyChoices.ForFewRows(options, unit);
            return new(family.Kind, family.Tables, family.Hashes, family.BucketWidth * unit, options.Seed);
        }
    }

    public bool IsLive(int row) => row < RowCount && !Deleted.Contains(row);

    public int LiveFrom(int firstRow) => RowCount - firstRow - Deleted.CountFrom(firstRow);

    /// <summary>Copies out a live row, bit for bit.</summary>
    /// <exception cref="StaleSnapshotException">The archive no longer holds it.</exception>
    public void Read(int row, Span<float> vector) => Vectors.Read(row, vector).CopyTo(vector);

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
    public int Search(
        ReadOnlySpan<float> query, Accuracy accuracy, in QueryScope scope, Span<Neighbour> hits, out SearchStats stats) =>
        Searcher.ForThisThread.Run(this, query, Goal.Nearest(hits.Length, accuracy), scope, hits, out stats);

    /// <summary>
    /// If a row lies within <paramref name="radius"/>, finds one within approximation times that, except with
    /// <paramref name="failureProbability"/>, which is in [0, 1).
    /// </summary>
    public Neighbour? FindNear(
        ReadOnlySpan<float> query, double radius, double approximation, double failureProbability, in QueryScope scope,
        out SearchStats stats)
    {
        Neighbour hit = default;
        var goal = Goal.Near(radius, radius * approximation, failureProbability);
        return Searcher.ForThisThread.Run(this, query, goal, scope, new Span<Neighbour>(ref hit), out stats) > 0 ? hit : null;
    }

    protected override void Free()
    {
        Vectors.Dispose();
        foreach (var segment in Segments) segment.Dispose();
    }
}
