using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Tables;

/// <summary>How a segment's rows were hashed, and the range of their norms in the hash space.</summary>
internal sealed record SegmentHashing(IndexOptions Options, TablePlan Plan, Hasher Hasher, NormRange Norms);

/// <summary>Tables whose entries carry sketches, and a one-byte code for each row.</summary>
internal sealed class SketchSegment : Segment
{
    public SketchSegment(RowRange rows, int count, Frame frame, ByteCodes codes, BucketTables tables, SegmentHashing? hashing)
        : base(rows, count, hashing?.Options)
    {
        Frame = frame;
        Codes = codes;
        Tables = tables;
        Hashing = hashing;
        codes.Retain();
        tables.Retain();
    }

    /// <summary>The blocks of the first table, which lists every row.</summary>
    public int BlocksPerTable => (Count + SketchBlock.Entries - 1) / SketchBlock.Entries;

    public Frame Frame { get; }

    /// <summary>Indexed from the first row, as are the entries of the tables.</summary>
    public ByteCodes Codes { get; }

    public BucketTables Tables { get; }

    /// <summary>Null until a merge: the rows are then one list of sketches to scan.</summary>
    public SegmentHashing? Hashing { get; }

    /// <summary>Its rows, ascending and counted from the first, if it is one of several bands that share the range.</summary>
    public int[]? Members { get; init; }

    public override ActiveIndex? Active => Hashing?.Plan.Family.Describe(Frame.Unit * Frame.Embedding.Unit, Hashing.Options.Seed);

    /// <summary>Bands share their codes, which their parent counts.</summary>
    public override long Bytes => (Members is null ? Codes.Bytes : 0) + Tables.Bytes;

    public override Frame? SharedFrame => Frame.Embedding.Space.IsDirect ? Frame : null;

    /// <summary>Whether a live row of the index has its code in this segment's frame.</summary>
    public bool Holds(int row) =>
        row >= Rows.Start && row < Rows.End && (Members is null || Members.AsSpan().BinarySearch(row - Rows.Start) >= 0);

    public override SearchStats Search(QueryContext query, in RowScope scope) =>
        SketchSearch.Of(query).Run(this, query.Goal, scope, MustProbe(scope));

    public override SearchStats SearchBriefly(QueryContext query, in RowScope scope, out bool isDone) =>
        SketchSearch.Of(query).RunBriefly(this, query.Goal, scope, out isDone);

    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        for (var table = 0; table < Hashing?.Plan.Family.Tables; table++)
        {
            cancellation.ThrowIfCancellationRequested();
            var starts = Tables.StartsOf(table);
            for (var slot = 1; slot < starts.Length; slot++) census.Add(starts[slot] - starts[slot - 1]);
            census.Add(starts[0] + (uint)Count - starts[^1]);
        }
    }

    protected override void Free()
    {
        Codes.Dispose();
        Tables.Dispose();
    }
}
