using System.Runtime.InteropServices;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Tests.Support;

/// <summary>
/// Seeded points of one space, in clusters, and distances by their definitions. A point is its non-zero coordinates, whatever
/// its kind: a set's tokens and a string's set bits are coordinates of 1.
/// </summary>
internal sealed class Samples(PointSpace space, int seed)
{
    private const int Entries = 24;

    public static TheoryData<string> Spaces =>
    [
        "Dense Cosine", "Dense Euclidean", "Dense Manhattan", "Dense InnerProduct", "Sparse Cosine", "Sparse Euclidean",
        "Sparse InnerProduct", "Bits Hamming", "Set Jaccard",
    ];

    public PointSpace Space => space;

    public Random Random { get; } = new(seed);

    public static Samples Of(string name, int seed = 1)
    {
        var kind = Enum.Parse<PointKind>(name.Split(' ')[0]);
        var metric = Enum.Parse<Metric>(name.Split(' ')[1]);
        return new(new(kind, metric, kind switch { PointKind.Dense => Entries, PointKind.Bits => 125, _ => 0 }), seed);
    }

    public Sample Next() => Make(space.Kind switch
    {
        PointKind.Dense => Vectors.Gaussian(Random, space.Dimension).Select((value, i) => ((uint)i, value)),
        PointKind.Bits => Enumerable.Range(0, space.Dimension).Where(_ => Random.Next(2) == 0).Select(i => ((uint)i, 1f)),
        _ => Vectors.Gaussian(Random, 1 + Random.Next(2 * Entries)).Select(value => (AnyIndex(), IsVector ? value : 1)),
    });

    /// <summary>Changes up to about a tenth of the point.</summary>
    public Sample Near(Sample point)
    {
        var share = 0.1 * Random.NextDouble();
        return Make(space.Kind switch
        {
            PointKind.Bits => Enumerable.Range(0, space.Dimension).Select(i => ((uint)i, 1f))
                .Where(bit => Array.BinarySearch(point.Indices, bit.Item1) >= 0 != Random.NextDouble() < share),
            PointKind.Set => point.Indices.Select(index => (Random.NextDouble() < share ? AnyIndex() : index, 1f)),
            _ => point.Indices.Zip(Vectors.Mix(point.Values, 1, Vectors.Gaussian(Random, point.Values.Length), share)),
        });
    }

    /// <summary>Point i is in cluster i modulo the number of clusters.</summary>
    public Sample[] Clusters(int count, int size)
    {
        var centres = Enumerable.Range(0, count / size).Select(_ => Next()).ToArray();
        return [.. Enumerable.Range(0, count).Select(i => Near(centres[i % centres.Length]))];
    }

    public Sample Scaled(Sample point, double scale) =>
        Make(point.Indices.Zip(Vectors.Mix(point.Values, scale, point.Values, 0)));

    public Sample Make(IEnumerable<(uint Index, float Value)> entries)
    {
        var ordered = entries.DistinctBy(entry => entry.Index).OrderBy(entry => entry.Index).ToArray();
        uint[] indices = [.. ordered.Select(entry => entry.Index)];
        float[] values = [.. ordered.Select(entry => entry.Value)];
        byte[] bytes = space.Kind switch
        {
            PointKind.Dense => [.. MemoryMarshal.AsBytes(values.AsSpan())],
            PointKind.Sparse => [.. MemoryMarshal.AsBytes(indices.AsSpan()), .. MemoryMarshal.AsBytes(values.AsSpan())],
            PointKind.Set => [.. MemoryMarshal.AsBytes(TokenHashes.ToSet(Array.ConvertAll(indices, index => (ulong)index)))],
            _ => new byte[(space.Dimension + 7) / 8],
        };
        foreach (var index in space.Kind == PointKind.Bits ? indices : []) bytes[index / 8] |= (byte)(0x80 >> (int)(index % 8));
        return new(indices, values, bytes);
    }

    public double Distance(Sample a, Sample b)
    {
        double dot = 0;
        double aa = 0;
        double bb = 0;
        double squares = 0;
        double magnitudes = 0;
        for (int i = 0, j = 0; i < a.Indices.Length || j < b.Indices.Length;)
        {
            var order = i == a.Indices.Length ? 1 : j == b.Indices.Length ? -1 : a.Indices[i].CompareTo(b.Indices[j]);
            double x = order <= 0 ? a.Values[i++] : 0;
            double y = order >= 0 ? b.Values[j++] : 0;
            dot = dot + x * y;
            aa = aa + x * x;
            bb = bb + y * y;
            (squares, magnitudes) = (squares + (x - y) * (x - y), magnitudes + Math.Abs(x - y));
        }

        return space.Metric switch
        {
            Metric.Cosine => 1 - dot / Math.Sqrt(aa * bb),
            Metric.Euclidean => Math.Sqrt(squares),
            Metric.InnerProduct => -dot,
            Metric.Jaccard => magnitudes / (magnitudes + dot),
            _ => magnitudes,
        };
    }

    public Neighbour[] BruteForce(IReadOnlyList<Sample> points, Sample query, int k, Func<int, bool>? passes = null) =>
    [
        .. Enumerable.Range(0, points.Count).Where(passes ?? (_ => true))
            .Select(row => new Neighbour(row, Distance(points[row], query))).OrderBy(hit => hit.Distance).Take(k),
    ];

    public IndexSnapshot Settled(IEnumerable<Sample> points, IndexOptions? options = null)
    {
        using var index = new PointIndex(space, options ?? new(Seed: 1));
        foreach (var point in points) index.Add(point);
        index.Publish(isLoading: true);
        index.MergeAll(MergeOccasion.Settle);
        return index.Acquire();
    }

    private bool IsVector => space.Kind != PointKind.Set;

    /// <summary>Some indices are common, so that unrelated points overlap a little, and the rest span all 32 bits.</summary>
    private uint AnyIndex() => Random.Next(4) == 0 ? uint.MaxValue - (uint)Random.Next(50) : (uint)Random.NextInt64(1L << 32);
}

internal sealed record Sample(uint[] Indices, float[] Values, byte[] Bytes)
{
    public static implicit operator PointView(Sample sample) => new(sample.Bytes);
}
