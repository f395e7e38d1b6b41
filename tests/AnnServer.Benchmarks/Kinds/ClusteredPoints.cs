using System.Runtime.InteropServices;
using System.Text;
using AnnServer.Lsh;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Text;

namespace AnnServer.Benchmarks.Kinds;

internal enum KindChoice
{
    Dense,
    Sparse,
    Bits,
    Tokens,
    Text,
}

/// <summary>
/// Seeded points in clusters. A cluster's <i>gap</i> is the distance between two of its points, as a share of the distance
/// between unrelated ones; under cosine and inner product it is that of the Euclidean distance.
/// </summary>
internal sealed class ClusteredPoints(KindChoice kind, Metric metric)
{
    public const int DenseDimension = 128;
    public const int Bits = 256;
    public const int Entries = 40;

    private const int CommonIndices = 1000;
    private const int RareIndices = 1 << 24;

    public PointSpace Space { get; } = kind switch
    {
        KindChoice.Dense => PointSpace.Dense(metric, DenseDimension),
        KindChoice.Sparse => new(PointKind.Sparse, metric, 0),
        KindChoice.Bits => new(PointKind.Bits, metric, Bits),
        _ => new(PointKind.Set, metric, 0),
    };

    public static Metric[] MetricsOf(KindChoice kind) => kind switch
    {
        KindChoice.Dense => [Metric.Cosine, Metric.Euclidean, Metric.InnerProduct, Metric.Manhattan],
        KindChoice.Sparse => [Metric.Cosine, Metric.Euclidean, Metric.InnerProduct],
        KindChoice.Bits => [Metric.Hamming],
        _ => [Metric.Jaccard],
    };

    public byte[] Member(int cluster, int member, double gap)
    {
        var centre = new SeededRandom((ulong)cluster, RandomPurpose.Sampling);
        var own = new SeededRandom((ulong)(member + 1) << 32 | (uint)cluster, RandomPurpose.Sampling);
        switch (kind)
        {
            case KindChoice.Dense:
                return Bytes<float>(Values(DenseDimension, centre, own, gap));
            case KindChoice.Sparse:
                uint[] indices = [.. Enumerable.Range(0, Entries).Select(_ => Index(centre)).Distinct().Order()];
                return [.. Bytes<uint>(indices), .. Bytes<float>(Values(indices.Length, centre, own, gap))];
            case KindChoice.Bits:
                var bits = new byte[Bits / 8];
                var flip = (1 - Math.Sqrt(1 - gap)) / 2;
                for (var i = 0; i < Bits; i++)
                    bits[i / 8] |= (byte)((centre.NextBelow(2) ^ (own.NextUniform() < flip ? 1 : 0)) << i % 8);
                return bits;
            default:
                return Bytes<ulong>(TokenHashes.ToSet(Tokens(centre, own, gap)));
        }
    }

    private static byte[] Bytes<T>(ReadOnlySpan<T> values)
        where T : struct => [.. MemoryMarshal.AsBytes(values)];

    private static uint Index(SeededRandom random) =>
        (uint)random.NextBelow(random.NextBelow(4) == 0 ? CommonIndices : RareIndices);

    /// <summary>Bell-shaped, and much quicker than a normal draw.</summary>
    private static double Bell(SeededRandom random) => random.NextUniform() + random.NextUniform() + random.NextUniform() - 1.5;

    private float[] Values(int count, SeededRandom centre, SeededRandom own, double gap)
    {
        var scale = metric == Metric.InnerProduct ? 0.75 + centre.NextUniform() / 2 : 1;
        var values = new float[count];
        foreach (ref var value in values.AsSpan())
            value = (float)(scale * (Math.Sqrt(1 - gap * gap) * Bell(centre) + gap * Bell(own)));
        return values;
    }

    /// <summary>Text is cut into pairs of words, each of which needs both its words to be kept.</summary>
    private ulong[] Tokens(SeededRandom centre, SeededRandom own, double gap)
    {
        var kept = Math.Pow(2 * (1 - gap) / (2 - gap), kind == KindChoice.Text ? 0.25 : 0.5);
        var words = new ulong[Entries];
        foreach (ref var word in words.AsSpan())
            word = Index(centre) is var shared && own.NextUniform() < kept ? shared : Index(own);
        if (kind == KindChoice.Tokens) return Array.ConvertAll(words, word => TokenHashes.Of(BitConverter.GetBytes(word)));
        var shingles = new Tokenizer(ShingleUnit.Words, 2).Split(Encoding.UTF8.GetBytes(string.Join(' ', words)));
        return [.. Enumerable.Range(0, shingles.Count).Select(i => TokenHashes.Of(shingles[i]))];
    }
}
