using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Joining;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Joining;

/// <summary>Hyperplanes and signatures, which join dense vectors by their angles.</summary>
public sealed class DirectionJoinTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(1, 1)]
    [InlineData(63, 7)]
    [InlineData(65, 2)]
    [InlineData(200, 131)]
    public void Signs_equal_those_of_the_scalar_product_at_every_width(int outputs, int dimension)
    {
        var random = new Random(1);
        var entries = Draw(outputs * dimension);
        var next = 0;
        var projection = new SignProjection(outputs, dimension, () => entries[next++]);
        var vector = Draw(projection.InputLength);
        uint[] narrow = new uint[outputs];
        uint[] middle = new uint[outputs];
        uint[] wide = new uint[outputs];

        projection.Apply<Simd128>(vector, narrow);
        projection.Apply<Simd256>(vector, middle);
        projection.Apply<Simd512>(vector, wide);

        var expected = entries.Chunk(dimension).Select(row => row.Zip(vector, (a, b) => (long)a * b).Sum() < 0 ? 1u : 0);
        Assert.All([narrow, middle, wide], signs => Assert.Equal(expected, signs));

        short[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => (short)random.Next(-3000, 3000))];
    }

    [Theory]
    [InlineData(2, 0.3)]
    [InlineData(9, 1.0)]
    [InlineData(9, 2.5)]
    public void Hyperplanes_collide_at_one_minus_the_angle_over_pi_even_along_the_axes(int dimension, double angle)
    {
        const int Hashes = 40_000;
        float[] point = [1, .. new float[dimension - 1]];
        float[] other = [(float)Math.Cos(angle), .. new float[dimension - 2], (float)Math.Sin(angle)];
        var family = new Hyperplanes(dimension);
        var hashes = family.Draw(Hashes, new(1, RandomPurpose.Join));
        uint[] values = new uint[Hashes];
        uint[] otherValues = new uint[Hashes];

        hashes(((PointView)point).Bytes, values);
        hashes(((PointView)other).Bytes, otherValues);

        var expected = 1 - angle / Math.PI;
        Assert.InRange(family.Collision(2 * Math.Sin(angle / 2)), expected - 0.001, expected);
        Statistics.AssertShare(expected, values.Zip(otherValues).Average(pair => pair.First == pair.Second ? 1 : 0), Hashes);
    }

    [Theory]
    [InlineData(0.99)]
    [InlineData(0.85)]
    [InlineData(0.5)]
    public void Signatures_lose_no_more_than_they_may_and_would_with_fewer_bits_allowed(double collision)
    {
        const int Trials = 10_000;
        const double Failure = 0.05;
        var random = new Random(1);
        var most = Signature.MostDiffering(collision, Failure);
        var others = new Signature[Trials];
        foreach (ref var other in others.AsSpan())
            other = Signature.Of([.. Enumerable.Range(0, Signature.Bits).Select(_ => random.NextDouble() < collision ? 0u : 1)]);

        Statistics.AssertAtLeast(1 - Failure, Passing(most), Trials);
        Statistics.AssertAtLeast(Failure, 1 - Passing(most - 1), Trials);

        double Passing(int allowed) => others.Average(other => default(Signature).FindClose([other], allowed) == 0 ? 1 : 0);
    }

    /// <summary>The wider radius leaves nothing to gain from tables, so all the signatures are compared.</summary>
    [Theory]
    [InlineData(0.1, 6000, true)]
    [InlineData(0.55, 1200, false)]
    public void Pairs_at_the_very_radius_are_found_with_the_chance_asked(double radius, int count, bool hasTables)
    {
        const int Dimension = 96;
        const int Seeds = 3;
        var random = new Random(1);
        var halves = Enumerable.Range(0, count / 2).Select(_ => Vectors.Unit(random, Dimension)).ToArray();
        float[][] points = [.. halves, .. halves.Select(half => Vectors.AtChord(random, half, Math.Sqrt(2 * radius) - 1e-5))];
        var found = 0;
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            using var index = new PointIndex(PointSpace.Dense(Metric.Cosine, Dimension), new(seed));
            foreach (var point in points) index.Add(point);
            index.Publish();
            using var snapshot = index.Acquire();
            var side = new JoinSide(snapshot, [.. Enumerable.Range(0, count)]);
            var members = new JoinMembers(side, null);

            var plan = JoinPlanner.Plan(members, new(members, radius, failure: 0.1, seed, Token));
            found += PairJoin.Run(side, null, radius, Accuracy.Guaranteed(0.9), Token)
                .Sum(step => step.Pairs.Count(pair => pair.OtherRow - pair.Row == halves.Length));

            Assert.True(plan is { Family: Hyperplanes, MostDiffering: not null } && plan.Hashes > 0 == hasTables, $"{plan}");
        }

        Statistics.AssertAtLeast(0.9, (double)found / (Seeds * halves.Length), Seeds * halves.Length / 4);
    }
}
