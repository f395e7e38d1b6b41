using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Rows;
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
        (Frame, Codes, Tables, Hashing) = (frame, codes, tables, hashing);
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

    public override long Bytes => Codes.Bytes + Tables.Bytes;

    /// <summary>Whether a live row of the index has its code in this segment's frame.</summary>
    public bool Holds(int row) =>
        row >= Rows.Start && row < Rows.End && (Members is null || Members.AsSpan().BinarySearch(row - Rows.Start) >= 0);

    protected override void Free()
    {
        Codes.Dispose();
        Tables.Dispose();
    }
}
