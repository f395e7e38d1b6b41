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

    private const int AmpleTables = 32;
    private const int DefaultTables = 16;
    private const int FrugalTables = 12;
    private const int LeastTables = 8;
    private const int ExtraTables = 16;
    private const long MostTableBytes = 4L << 30;
    private const long SmallTableBytes = 256 << 20;

    /// <summary>Slab widths, as multiples of the distance between neighbours.</summary>
    private static readonly double[] WidthRatios = [2.5, 4, 6.5, 10];

    /// <summary>So few rows are always scanned, and their tables only have to be what the user asked for.</summary>
    public static HashFamily ForFewRows(IndexOptions options, double unit)
    {
        var tables = options.Tables ?? 1;
        var hashes = options.HashesPerTable ?? 2;
        return options.Family switch
        {
            FamilyKind.Hyperplane => new HyperplaneFamily(tables, hashes),
            FamilyKind.PStable => new PStableFamily(tables, hashes, options.BucketWidth / unit ?? 4),
            _ => Polytopes(options, tables, hashes, options.LiftedDimension ?? 2),
        };
    }

    /// <param name="options">What the user has fixed.</param>
    /// <param name="frame">The segment's frame.</param>
    /// <param name="sample">The data in the hash space.</param>
    /// <param name="typicalDistance">Between neighbours there.</param>
    public static IEnumerable<HashFamily> For(IndexOptions options, Frame frame, MappedSample sample, double typicalDistance)
    {
        var tables = options.Tables ?? DefaultTables;
        var rowBits = BitOperations.Log2((uint)sample.Count);
        var widths = options.BucketWidth is { } width
            ? [width / (frame.Unit * frame.Embedding.Unit)]
            : WidthRatios.Select(ratio => ratio * typicalDistance);
        var slabs = Hashes(2, 4, 7, 11, 16).SelectMany(hashes => widths.Select(one => new PStableFamily(tables, hashes, one)));
        var polytopes = options.LiftedDimension is { } axes
            ? Hashes([.. Enumerable.Range(1, MostHashes(axes))]).Select(hashes => Polytopes(options, tables, hashes, axes))
                .OrderBy(MissingBits).Take(3)
            : Hashes(2, 3).SelectMany(hashes => Enumerable.Range(0, BitOperations.Log2(LaneRotation.Length) + 1)
                .Select(axisBits => Polytopes(options, tables, hashes, 1 << axisBits))
                .OrderBy(MissingBits).Take(hashes <= 2 ? 4 : 3));
        var nearRowBits = Enumerable.Range(-3, 7).Select(i => Math.Min(rowBits + 2 * i, IndexOptions.MaxHashesPerTable));
        var hyperplanes = Hashes([.. nearRowBits]).Select(hashes => new HyperplaneFamily(tables, hashes));
        return options.Family switch
        {
            FamilyKind.Hyperplane => hyperplanes,
            FamilyKind.PStable => slabs,
            null when frame.Embedding.Space.Metric == Metric.Euclidean && sample.Space.Dimension <= MostSlabDimensions =>
                [.. polytopes, .. slabs],
            _ => polytopes,
        };

        int[] Hashes(params int[] choices) => options.HashesPerTable is { } given ? [given] : choices;

        int MissingBits(HashFamily family) => Math.Abs(family.KeyBits - (rowBits - 2));
    }

    /// <summary>The most rows that the Gaussian matrices of all the cross-polytopes could have. Each has 32 at least.</summary>
    public static long MostGaussianOutputs(IndexOptions options)
    {
        var axes = options.LiftedDimension ?? LaneRotation.Length;
        return (long)(options.Tables ?? AmpleTables) * (options.HashesPerTable ?? MostHashes(axes)) * Math.Max(32, axes);
    }

    public static int EntryBytes(int dimension) =>
        SketchBlock.Lines(Frame.SketchBitsFor(dimension) / 8) * 64 / SketchBlock.Entries;

    /// <summary>
    /// More tables need fewer probes, so memory sets their number: ample where they stay smaller than the vectors, and frugal
    /// where the vectors were archived to save it. Where they are small in any case, the planner may try more.
    /// </summary>
    public static int[] Tables(int dimension, long count, bool hasArchive, FamilyKind? family)
    {
        var entryBytes = EntryBytes(dimension);
        var areAmpleSmaller = AmpleTables * entryBytes <= dimension * sizeof(float);
        var least = TablesThatFit(hasArchive ? FrugalTables : areAmpleSmaller ? AmpleTables : DefaultTables, count, entryBytes);
        var isHashingCheap = family is null or FamilyKind.CrossPolytope;
        return !hasArchive && isHashingCheap && count * entryBytes * (least + ExtraTables) <= SmallTableBytes
            ? [least, least + ExtraTables]
            : [least];
    }

    public static int TablesThatFit(int wanted, long count, int entryBytes) =>
        (int)Math.Clamp(MostTableBytes / Math.Max(1, count * entryBytes), LeastTables, wanted);

    /// <summary>Enough to tell the rows of any segment apart.</summary>
    private static int MostHashes(int axes) => 24 / CrossPolytopeFamily.VertexBits(axes);

    private static CrossPolytopeFamily Polytopes(IndexOptions options, int tables, int hashes, int axes)
    {
        var form = options.Family ?? FamilyKind.CrossPolytope;
        var projected = form.IsProjected() ? options.ProjectedDimension ?? CrossPolytopeFamily.DefaultProjected : 0;
        return new(tables, hashes, axes, form, projected);
    }
}
