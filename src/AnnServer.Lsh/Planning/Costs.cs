using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Planning;

/// <summary>Rough costs, counted in scanned entries. They choose between ways to search; no answer depends on them.</summary>
internal static class Costs
{
    /// <summary>Listing a bucket, the trip to memory for its bounds, and the part blocks at its ends.</summary>
    public const double OfProbe = 40;

    private const double OfPreparingSketch = 600;

    /// <summary>The sketch lets through about this many rows for each hit.</summary>
    private const double ReranksPerHit = 10;

    /// <summary>Every row in scope, and a word of the bitmap for each 64 rows.</summary>
    public static double OfCodeScan(SketchSegment segment, double shareInScope) =>
        (segment.Members?.Length ?? segment.Rows.Length) * (shareInScope * OfCode(segment) + 0.005);

    public static double OfSketchScan(SketchSegment segment, int k) =>
        segment.Count + OfPreparingSketch + ReranksPerHit * k * OfCode(segment);

    private static double OfCode(SketchSegment segment) => (8 + segment.Frame.Dimension / 20.0) * 128 / segment.Frame.SketchBits;
}
