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

    private const long MostTableBytes = 4L << 30;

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
        var tables = options.Tables ?? (Tune.L > 0 ? Tune.L : Tables(frame, sample.Count));
        var rowBits = BitOperations.Log2((uint)sample.Count);
        var slabs = from hashes in Hashes(2, 4, 7, 11, 16)
                    from width in options.BucketWidth is { } given ? new[] { given / frame.Unit } : [.. new[] { 2.5, 4, 6.5, 10 }.Select(ratio => ratio * typicalDistance)]
                    select new PStableFamily(tables, hashes, width);
        var polytopes = Hashes(2, 3).Where(h => Tune.K == 0 || h == Tune.K).SelectMany(hashes => Enumerable.Range(0, BitOperations.Log2(LaneRotation.Length) + 1)
            .Select(bits => new CrossPolytopeFamily(tables, hashes, 1 << bits)).Where(f => Tune.Side == 0 || f.Axes == Tune.Side)
            .OrderBy(family => Math.Abs(family.KeyBits - (rowBits - 2)))
            .Take(hashes <= 2 ? 4 : 3));
        return options.Family switch
        {
            FamilyKind.Hyperplane => Hashes([.. Enumerable.Range(-3, 7).Select(i => Math.Min(rowBits + 2 * i, IndexOptions.MaxHashesPerTable))])
                .Select(hashes => new HyperplaneFamily(tables, hashes)),
            FamilyKind.PStable => slabs,
            null when frame.Metric == DenseMetric.Euclidean && sample.Space.Dimension <= MostSlabDimensions => [.. polytopes, .. slabs],
            _ => polytopes,
        };

        int[] Hashes(params int[] choices) => options.HashesPerTable is { } given ? [given] : choices;
    }

    /// <summary>More tables need fewer probes, so there are 16 unless they would outgrow their budget.</summary>
    private static int Tables(Frame frame, int count)
    {
        var tableBytes = (long)count * SketchBlock.Lines(frame.SketchBits / 8) * 64 / SketchBlock.Entries;
        return (int)Math.Clamp(MostTableBytes / tableBytes, 8, 16);
    }
}
