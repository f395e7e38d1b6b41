using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Hashing;

public sealed class ElementaryTests
{
    private const int Hashes = 250;
    private const int Seeds = 160;

    [Theory]
    [InlineData(false, 1, 0.8005324)]
    [InlineData(false, 8, 0.1954171)]
    [InlineData(true, 0.5, 0.7547396)]
    [InlineData(true, 1, 0.6185818)]
    [InlineData(true, 2, 0.4486828)]
    [InlineData(true, 4, 0.2793644)]
    [InlineData(true, 8, 0.1531096)]
    public void Slabs_collide_at_the_closed_form_even_far_from_the_origin(bool isCauchy, double distance, double expected)
    {
        var step = (float)(isCauchy ? distance / 4 : distance / 2);
        PointView point = new[] { 1e6f, 0, 0, 0, 0 };
        PointView other = new[] { 1e6f, step, -step, step, step };
        AssertRates(new Slabs(5, Width: 4, isCauchy), [.. point.Bytes], [.. other.Bytes], distance, expected);
    }

    [Fact]
    public void Sampled_bits_collide_at_one_minus_the_share_that_differ() =>
        AssertRates(new BitSampling(128), new byte[16], [0xFF, .. new byte[14], 0xFF], distance: 16, expected: 0.875);

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(200)]
    public void MinHashes_collide_at_the_Jaccard_similarity_even_for_consecutive_tokens(int shared)
    {
        var samples = Samples.Of("Set Jaccard");
        AssertRates(new MinHash(), Set(0), Set(shared), distance: 2.0 / 3, expected: 1.0 / 3);

        byte[] Set(int first) => samples.Make(Enumerable.Range(first, 2 * shared).Select(token => ((uint)token, 1f))).Bytes;
    }

    /// <summary>Of single hashes, and of the first digits of keys, which also needs the hashes to be independent.</summary>
    private static void AssertRates(ElementaryFamily family, byte[] point, byte[] other, double distance, double expected)
    {
        const int PerKey = 5;
        const int Tables = Hashes / PerKey;
        var layout = new KeyLayout(family, PerKey);
        var collisions = 0;
        var agreements = new int[PerKey + 1];
        uint[] values = new uint[Hashes];
        uint[] otherValues = new uint[Hashes];
        uint[] keys = new uint[Tables];
        uint[] otherKeys = new uint[Tables];
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            var hashes = family.Draw(Hashes, new(seed, RandomPurpose.Hashes));
            hashes(point, values);
            hashes(other, otherValues);
            collisions += values.Zip(otherValues).Count(pair => pair.First == pair.Second);
            layout.Pack(values, SeededRandom.Mix(seed), keys);
            layout.Pack(otherValues, SeededRandom.Mix(seed), otherKeys);
            for (var depth = 1; depth <= PerKey; depth++)
                agreements[depth] += keys.Zip(otherKeys).Count(pair => ((pair.First ^ pair.Second) & layout.Mask(depth)) == 0);
        }

        Assert.Equal(expected, family.Collision(distance), 1e-6);
        Statistics.AssertShare(expected, (double)collisions / (Hashes * Seeds), Hashes * Seeds);
        for (var depth = 1; depth <= PerKey; depth++)
        {
            Statistics.AssertShare(
                layout.Agreement(expected, depth), (double)agreements[depth] / (Tables * Seeds), Tables * Seeds);
        }
    }
}
