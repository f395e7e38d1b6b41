using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Tables;

/// <summary>How a segment's rows were hashed, and the range of their norms in the hash space.</summary>
internal sealed record SegmentHashing(TablePlan Plan, Hasher Hasher, NormRange Norms);

/// <summary>The immutable index of one range of rows. A merge leaves out those that are deleted.</summary>
internal sealed class Segment : SharedResource
{
    public Segment(RowRange rows, int count, Frame frame, ByteCodes codes, BucketTables tables, SegmentHashing? hashing)
    {
        (Rows, Count, Frame, Codes, Tables, Hashing) = (rows, count, frame, codes, tables, hashing);
        codes.Retain();
        tables.Retain();
    }

    public RowRange Rows { get; }

    /// <summary>The rows that it holds.</summary>
    public int Count { get; }

    /// <summary>The blocks of the first table, which lists every row.</summary>
    public int BlocksPerTable => (Count + SketchBlock.Entries - 1) / SketchBlock.Entries;

    public Frame Frame { get; }

    /// <summary>Indexed from the first row, as are the entries of the tables.</summary>
    public ByteCodes Codes { get; }

    public BucketTables Tables { get; }

    /// <summary>Null until a merge: the rows are then one list of sketches to scan.</summary>
    public SegmentHashing? Hashing { get; }

    public long Bytes => Codes.Bytes + Tables.Bytes;

    protected override void Free()
    {
        Codes.Dispose();
        Tables.Dispose();
    }
}

/// <summary>From the start up to, and without, the end.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public int Length => End - Start;
}
