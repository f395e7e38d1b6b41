using AnnServer.Lsh.Features;
using static AnnServer.Lsh.Tests.Features.Samples;

namespace AnnServer.Lsh.Tests.Features;

public sealed class FeatureHasherTests
{
    private const int Seeds = 40_000;

    private static readonly FeatureInput X = Weighted(1, 2, 3);
    private static readonly FeatureInput Y = Weighted(2, -1, 1);

    /// <summary>As scikit-learn 1.2.1 gives them. The last token's hash is -2^31, whose size overflows an int.</summary>
    [Theory]
    [InlineData("", 0, 0, 1)]
    [InlineData("a", 354738, 850, 1)]
    [InlineData("ab", 10401, 305, -1)]
    [InlineData("cat", 300839, 759, 1)]
    [InlineData("spam", 194728, 336, -1)]
    [InlineData("hello", 784967, 351, 1)]
    [InlineData("color=red", 356306, 706, -1)]
    [InlineData("caf\u00E9", 790280, 632, 1)]
    [InlineData("cafe\u0301", 925047, 767, -1)]
    [InlineData("日本語", 757097, 417, -1)]
    [InlineData("😀", 774406, 750, -1)]
    [InlineData("akqlrggi", 0, 648, -1)]
    public void Tokens_land_where_scikit_learn_puts_them(string token, int byDefault, int inThousand, float sign)
    {
        Assert.Equal([(byDefault, sign)], Entries(new(), Tokens(token)));
        Assert.Equal([(inThousand, 2 * sign)], Entries(new(1000), Tokens(token, token)));
    }

    /// <summary>The sizes cross both ways of sorting, and every number of radix passes.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(257)]
    [InlineData(1 << 20)]
    [InlineData(int.MaxValue)]
    public void An_input_is_the_sum_of_its_tokens_with_indices_ascending_and_no_zeros(int dimension)
    {
        var hasher = new FeatureHasher(dimension, 5);
        var random = new Random(1);
        foreach (var count in Enumerable.Range(0, 120).Append(3000))
        {
            string[] names =
                [.. Enumerable.Range(0, count).Select(_ => new string('é', random.Next(3) * 150) + random.Next(count))];
            float[] weights = [.. names.Select(_ => random.Next(-2, 3))];
            var expected = names.Select((name, i) => (Entry: Entries(hasher, Tokens(name))[0], Weight: weights[i]))
                .GroupBy(term => term.Entry.Index, term => term.Entry.Value * term.Weight)
                .Select(slot => (slot.Key, slot.Sum())).Where(slot => slot.Item2 != 0).Order();
            Assert.Equal(expected, Entries(hasher, new FeatureInput.Tokens(names, weights)));
        }
    }

    [Fact]
    public void A_string_is_hashed_as_its_UTF8_wherever_it_leaves_ASCII()
    {
        for (var length = 1; length <= 13; length++)
        {
            foreach (var (at, other) in Enumerable.Range(0, length).SelectMany(at => "zéā".Select(other => (at, other))))
            {
                var word = "abcdefghijklm"[..length].Remove(at, 1).Insert(at, $"{other}");
                Assert.Equal(Entries(new(seed: 3), new FeatureInput.Text(word)), Entries(new(seed: 3), Tokens(word)));
            }
        }
    }

    [Fact]
    public void Text_and_sparse_vectors_are_hashed_as_their_tokens()
    {
        Assert.Equal(Entries(new(), Tokens("the", "cat", "the")), Entries(new(), new FeatureInput.Text("The cat; THE")));
        Assert.Equal(
            Entries(new(), Tokens("4294967295", "0", "0")),
            Entries(new(), new FeatureInput.Sparse(new uint[] { 0, uint.MaxValue }, new float[] { 2, 1 })));
    }

    [Fact]
    public void Inner_products_are_unbiased_with_the_variance_that_enumeration_gives()
    {
        var products = Products(4, 1, X, Y);
        AssertMean(3, products);
        AssertMean(14.75, products.Select(product => (product - 3) * (product - 3)));
    }

    [Fact]
    public void Two_copies_keep_the_norm_with_the_variance_that_enumeration_gives()
    {
        var squares = Products(4, 2, X, X);
        AssertMean(14, squares);
        AssertMean(73.5, squares.Select(square => (square - 14) * (square - 14)));
    }

    [Theory]
    [InlineData("ann", "ann", 6)]
    [InlineData("ann", "bob", 3)]
    [InlineData("ann", "", 3)]
    [InlineData("", "", 3)]
    public void A_task_doubles_inner_products_within_itself_alone(string first, string second, double expected) =>
        AssertMean(expected, Products(16, 1, X, Y, first, second));

    [Fact]
    public void A_task_and_a_token_cannot_spell_another_pair()
    {
        var hashed = new FeatureHasher().Hash([Tokens("bc"), Tokens("c"), Tokens("abc")], ["a", "ab", ""], Cancellation);
        Assert.Equal(5, hashed.SelectMany(row => row.Indices.ToArray()).Distinct().Count());
    }

    private static FeatureInput.Tokens Weighted(params float[] weights) => new(["first", "second", "third"], weights);

    private static (int Index, float Value)[] Entries(FeatureHasher hasher, FeatureInput input) =>
        Entries(hasher.Hash([input], cancellation: Cancellation)[0]);

    private static (int Index, float Value)[] Entries(SparseFeatures row) => [.. row.Indices.ToArray().Zip(row.Values.ToArray())];

    private static double[] Products(int dimension, int copies, FeatureInput x, FeatureInput y, params string[] tasks) =>
    [
        .. Enumerable.Range(0, Seeds).Select(seed =>
        {
            var hashed = new FeatureHasher(dimension, (uint)seed, copies).Hash([x, y], tasks, Cancellation);
            var dense = new double[dimension];
            foreach (var (index, value) in Entries(hashed[0])) dense[index] = value;
            return Entries(hashed[1]).Sum(entry => dense[entry.Index] * entry.Value);
        }),
    ];
}
