using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Kernels;

/// <summary>Each against a scalar twin, over ragged lengths.</summary>
public sealed class DistanceKernelTests
{
    private static readonly int[] Lengths = [0, 1, 3, 4, 7, 8, 9, 31, 64, 65, 127, 128, 256, 300, 8192];

    [Fact]
    public void Differing_bits_are_counted_at_every_width()
    {
        var random = new Random(1);
        foreach (var length in Lengths)
        {
            byte[] a = new byte[length];
            byte[] b = new byte[length];
            random.NextBytes(a);
            if (length % 2 == 0) b = Array.ConvertAll(a, bits => (byte)~bits);
            else random.NextBytes(b);
            var expected = a.Zip(b, (x, y) => int.PopCount(x ^ y)).Sum();

            Assert.Equal(expected, BitCount.Differing(a, b));
            if (length % BitCount.Step != 0) continue;
            Assert.Equal(
                [expected, expected, expected],
                [BitCount.Differing<Simd128>(a, b), BitCount.Differing<Simd256>(a, b), BitCount.Differing<Simd512>(a, b)]);
        }
    }

    [Fact]
    public void Sorted_lists_meet_at_their_shared_keys()
    {
        var random = new Random(2);
        foreach (var (first, second) in Lengths.SelectMany(_ => Lengths, (first, second) => (first, second)))
        {
            uint[] a = Keys(first);
            uint[] b = Keys(second);
            float[] aValues = Vectors.Gaussian(random, a.Length);
            float[] bValues = Vectors.Gaussian(random, b.Length);
            var products = a.Zip(aValues).Join(b.Zip(bValues), x => x.First, y => y.First, (x, y) => (double)x.Second * y.Second);

            Assert.Equal(products.Sum(), SortedLists.Dot(a, aValues, b, bValues), 1e-9);
            Assert.Equal(products.Count(), SortedLists.CountShared([.. a.Select(Widen)], [.. b.Select(Widen)]));

            // They straddle the sign bit.
            uint[] Keys(int count) => [.. Enumerable.Range(0, count)
                .Select(_ => (uint)(int.MaxValue + (long)random.Next(-first - second, first + second))).Distinct().Order()];

            static ulong Widen(uint key) => (ulong)key << 32 | 5;
        }
    }

    [Fact]
    public void Manhattan_distance_scaling_and_projection_match_plain_sums()
    {
        var random = new Random(3);
        foreach (var length in Lengths[1..^1])
        {
            float[] a =
                Vectors.Gaussian(random, length, 1e37);
            float[] b = Vectors.Gaussian(random, length, 1e37);
            float[] scaled = new float[length];
            var expected = a.Zip(b, (x, y) => Math.Abs((double)x - y)).Sum();
            Assert.Equal(expected, WideMath.AbsoluteDistance(a, b), 1e-13 * expected);
            WideMath.Scale(a, 1e-60, scaled);
            Assert.Equal(Vectors.Mix(a, 1e-60, a, 0), scaled);

            var rows = Enumerable.Range(0, length + 30).Select(_ => Vectors.Gaussian(random, length)).ToArray();
            var next = 0;
            var outputs = new double[rows.Length];
            new Projection(rows.Length, length, () => rows[next / length][next++ % length]).Apply(a, outputs);
            Assert.Equal(rows.Select(row => Vectors.Dot(row, a)), outputs);
        }
    }
}
