using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Tables;

/// <summary>How a segment's rows were hashed, and the range of their norms in the hash space.</summary>
internal sealed record SegmentHashing(TablePlan Plan, Hasher Hasher, NormRange Norms);

/// <summary>The immutable index of one range of rows. It leaves out the rows that were deleted when it was built.</summary>
internal sealed class Segment(RowRange rows, int count, Frame frame, ByteCodes codes, BucketTables tables, SegmentHashing? hashing)
    : SharedResource
{
    public RowRange Rows => rows;

    /// <summary>The rows that it holds.</summary>
    public int Count => count;

    public Frame Frame => frame;

    /// <summary>Indexed from the first row, as are the entries of the tables.</summary>
    public ByteCodes Codes => codes;

    public BucketTables Tables => tables;

    /// <summary>Null in a small, recent segment, which is one bucket of sketches to scan.</summary>
    public SegmentHashing? Hashing => hashing;

    public long Bytes => codes.Bytes + tables.Bytes;

    protected override void Free()
    {
        codes.Dispose();
        tables.Dispose();
    }
}

/// <summary>From the start up to, and without, the end.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public int Length => End - Start;
}
