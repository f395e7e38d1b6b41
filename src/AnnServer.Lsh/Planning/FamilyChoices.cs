using System.Numerics;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Planning;

/// <summary>The families and sizes worth trying, within what the user has fixed.</summary>
internal static class FamilyChoices
{
    /// <summary>In more dimensions than this, cross-polytopes beat slabs. In few, a direction alone says too little.</summary>
    private const int MostSlabDimensions = 12;

    private const int AmpleTables = 32, DefaultTables = 16, FrugalTables = 12, LeastTables = 8;
    private const long MostTableBytes = 4L << 30;

    /// <summary>Slab widths, as multiples of the distance between neighbours.</summary>
    private static readonly double[] WidthRatios = [2.5, 4, 6.5, 10];

    /// <summary>So few rows are always scanned, and their tables only have to be what the user asked for.</summary>
    public static HashFamily ForFewRows(IndexOptions options, double unit)
    {
        var (tables, hashes) = (options.Tables ?? 1, options.HashesPerTable ?? 2);
        return options.Family switch
        {
            FamilyKind.Hyperplane => new HyperplaneFamily(tables, hashes),
            FamilyKind.PStable => new PStableFamily(tables, hashes, options.BucketWidth / unit ?? 4),
            _ => new CrossPolytopeFamily(tables, hashes, Axes: 2),
        };
    }

    /// <param name="options">What the user has fixed.</param>
    /// <param name="frame">The segment's frame.</param>
    /// <param name="sample">The data in the hash space.</param>
    /// <param name="typicalDistance">Between neighbours there.</param>
    public static IEnumerable<HashFamily> For(IndexOptions options, Frame frame, MappedSample sample, double typicalDistance)
    {
        var (tables, rowBits) = (options.Tables ?? DefaultTables, BitOperations.Log2((uint)sample.Count));
        var widths = options.BucketWidth is { } width
            ? [width / frame.Unit]
            : WidthRatios.Select(ratio => ratio * typicalDistance);
        var slabs = Hashes(2, 4, 7, 11, 16).SelectMany(hashes => widths.Select(one => new PStableFamily(tables, hashes, one)));
        var polytopes = Hashes(2, 3).SelectMany(hashes => Enumerable.Range(0, BitOperations.Log2(LaneRotation.Length) + 1)
            .Select(axisBits => new CrossPolytopeFamily(tables, hashes, 1 << axisBits))
            .OrderBy(family => Math.Abs(family.KeyBits - (rowBits - 2)))
            .Take(hashes <= 2 ? 4 : 3));
        var nearRowBits = Enumerable.Range(-3, 7).Select(i => Math.Min(rowBits + 2 * i, IndexOptions.MaxHashesPerTable));
        var hyperplanes = Hashes([.. nearRowBits]).Select(hashes => new HyperplaneFamily(tables, hashes));
        return options.Family switch
        {
            FamilyKind.Hyperplane => hyperplanes,
            FamilyKind.PStable => slabs,
            null when frame.Metric == DenseMetric.Euclidean && sample.Space.Dimension <= MostSlabDimensions =>
                [.. polytopes, .. slabs],
            _ => polytopes,
        };

        int[] Hashes(params int[] choices) => options.HashesPerTable is { } given ? [given] : choices;
    }

    /// <summary>
    /// More tables need fewer probes, so memory sets their number: ample where they stay smaller than the vectors, and frugal
    /// where the vectors were archived to save it.
    /// </summary>
    public static int Tables(Frame frame, int count, bool hasArchive)
    {
        var entryBytes = SketchBlock.Lines(frame.SketchBits / 8) * 64 / SketchBlock.Entries;
        var areAmpleSmaller = AmpleTables * entryBytes <= frame.Dimension * sizeof(float);
        var wanted = hasArchive ? FrugalTables : areAmpleSmaller ? AmpleTables : DefaultTables;
        return (int)Math.Clamp(MostTableBytes / ((long)count * entryBytes), LeastTables, wanted);
    }
}
