using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Segments;

/// <summary>What a merge asks an index kind to build.</summary>
/// <param name="Source">The rows.</param>
/// <param name="Options">What the user has fixed.</param>
/// <param name="Main">The segment at row 0, if there is one.</param>
internal sealed record SegmentRequest(RowSource Source, IndexOptions Options, Segment? Main)
{
    /// <summary>Set when the rows are one of several bands that share a range.</summary>
    public BandRequest? Band { get; init; }

    /// <summary>Whether the hash must be a random one, because it is to serve guarantees.</summary>
    public bool MustBeRandom { get; init; }
}

/// <param name="LargestNorm">Among the band's rows.</param>
/// <param name="SharedCodes">One list for the whole range, made when the first band needs it.</param>
internal sealed record BandRequest(double LargestNorm, Lazy<ByteCodes> SharedCodes);
