using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

public sealed class SignatureTests
{
    private const int Dimension = 64;
    private const int Count = 10_000;
    private const int Queries = 200;

    [Fact]
    public void The_count_is_that_of_the_digits_that_differ_in_every_layout()
    {
        var random = new Random(1);
        ElementaryFamily[] families = [new BitSampling(64), new MinHash(), new Slabs(Dimension, 1, IsCauchy: true)];
        foreach (var layout in families.SelectMany(family => Enumerable.Range(1, 32).Select(k => new KeyLayout(family, k))))
        {
            using var signatures = new Signatures(1, layout);
            var tables = random.Next(1, 12);
            uint[] a = Keys();
            uint[] b = [.. a.Zip(Keys(), Keys()).Select(keys => keys.First ^ keys.Second & keys.Third)];
            var expected = a.Zip(b).Take(Signature.Keys).Sum(keys =>
                Enumerable.Range(1, layout.Hashes).Count(depth => ((keys.First ^ keys.Second) & Digit(depth)) != 0));
            var counts = new byte[1];
            signatures.Rows[0] = Signature.Of(a);
            signatures.Compare(Signature.Of(b), [7], firstRow: 7, counts);
            Assert.Equal(expected, counts[0]);

            uint[] Keys() => [.. Enumerable.Range(0, tables).Select(_ => (uint)random.NextInt64() & layout.Mask(layout.Hashes))];

            uint Digit(int depth) => layout.Mask(depth) ^ (depth > 1 ? layout.Mask(depth - 1) : 0);
        }
    }

    [Theory]
    [InlineData(0.9)]
    [InlineData(0.99)]
    public void Neighbours_too_far_for_the_tables_are_found_without_measuring_most_rows(double recall)
    {
        var random = new Random(2);
        var points = Enumerable.Range(0, Count).Select(_ => Vectors.Gaussian(random, Dimension)).ToArray();
        using var snapshot = Indexes.Settled(points, Metric.Manhattan);
        var found = 0;
        var estimated = 0.0;
        var measured = 0L;
        for (var row = 0; row < Queries; row++)
        {
            var query = Vectors.Mix(points[row], 1, Vectors.Gaussian(random, Dimension), 0.5);
            var radius = Vectors.Distance(Metric.Manhattan, points[row], query) * (1 + 1e-9);
            var hits = snapshot.FindWithin(query, radius, Accuracy.Guaranteed(recall), default, out var stats);
            Assert.InRange(stats.EntriesScanned, Count, 1.1 * Count);
            found += hits.Count(hit => hit.Row == row);
            estimated += stats.EstimatedRecall;
            measured += stats.CandidatesReranked;
        }

        Assert.InRange(estimated / Queries, recall, 1);
        Statistics.AssertShare(estimated / Queries, (double)found / Queries, Queries);
        Assert.InRange(measured / Queries, 1, Count / 8);
    }
}
