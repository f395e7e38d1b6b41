using AnnServer.Lsh.Points;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Search;

/// <summary>
/// FindNear with one point at exactly R, for every family, over many seeds. Each seed draws other tables over the same points.
/// The tables are few and small, so that they do miss.
/// </summary>
public sealed class RadiusFailureTests
{
    private const int Count = 4200;
    private const int Seeds = 6;
    private const int Queries = 100;
    private const double Failure = 0.2;

    public static MatrixTheoryData<string, string> DenseCases => new(
        [
            "Euclidean CrossPolytope", "Euclidean CrossPolytopeGaussian", "Euclidean CrossPolytopeFast",
            "Euclidean CrossPolytopeDiscrete", "Euclidean Hyperplane", "Euclidean PStable", "Euclidean Voronoi",
            "Manhattan PStable",
        ],
        ["axis-aligned", "low dimension", "far from the origin", "queries unlike the data"]);

    [Theory]
    [MemberData(nameof(DenseCases))]
    public void Dense_vectors(string metricAndFamily, string kind)
    {
        var metric = Enum.Parse<Metric>(metricAndFamily.Split(' ')[0]);
        var dimension = kind == "low dimension" ? 3 : 24;
        var samples = new Samples(PointSpace.Dense(metric, dimension), seed: 1);
        var random = samples.Random;
        var offset = Vectors.Gaussian(samples.Random, dimension, 1e4);
        var vectors = Enumerable.Range(0, Count).Select(row => kind switch
        {
            "axis-aligned" => Vectors.Mix(Axis(20 * random.NextDouble()), 1, Axis(20 * random.NextDouble()), -1),
            "far from the origin" => Vectors.Mix(offset, 1, Vectors.Gaussian(random, dimension), 1),

            // The data lie in a flat, and the few points that are asked for stand far off it.
            "queries unlike the data" =>
                [.. Vectors.Gaussian(random, dimension).Select((x, i) => i < 6 || row < Queries ? x : 0)],
            _ => Vectors.Gaussian(random, dimension, 10),
        }).ToArray();
        var step = kind == "low dimension" ? 0.3 : 0.8;
        var queries = vectors[..Queries].Select(vector =>
            Vectors.Mix(vector, 1, kind == "axis-aligned" ? Axis(1) : Vectors.Unit(random, dimension), step));
        AssertFailureRate(
            samples, Enum.Parse<FamilyKind>(metricAndFamily.Split(' ')[1]), [.. vectors.Select(Make)], [.. queries.Select(Make)]);

        float[] Axis(double length)
        {
            var vector = new float[dimension];
            vector[random.Next(dimension)] = (float)length;
            return vector;
        }

        Sample Make(float[] vector) => samples.Make(vector.Select((value, i) => ((uint)i, value)));
    }

    /// <summary>Folding distorts a step most when it has few coordinates.</summary>
    [Theory]
    [InlineData("Sparse Euclidean", "CrossPolytope")]
    [InlineData("Sparse Euclidean", "PStable")]
    [InlineData("Sparse Cosine", "Hyperplane")]
    public void Sparse_vectors_that_differ_in_two_coordinates(string space, string family)
    {
        var samples = Samples.Of(space);
        var points = samples.Clusters(Count, size: 1);
        var queries = points[..Queries].Select((point, i) =>
            samples.Make([.. point.Indices.Zip(point.Values), ((uint)(2 * i), 0.7f), ((uint)(2 * i + 1), 0.7f)]));
        AssertFailureRate(samples, Enum.Parse<FamilyKind>(family), points, [.. queries]);
    }

    [Theory]
    [InlineData("Bits Hamming", false)]
    [InlineData("Bits Hamming", true)]
    [InlineData("Set Jaccard", false)]
    [InlineData("Set Jaccard", true)]
    public void Bits_and_sets(string space, bool isThin)
    {
        var samples = Samples.Of(space);
        var points = Array.ConvertAll(samples.Clusters(Count, size: 1), point =>
            samples.Make(point.Indices.Where((_, i) => !isThin || i % 3 == 0).Select(index => (index, 1f))));
        var queries = points[..Queries].Select(point => samples.Make(
            [.. point.Indices.Skip(Math.Min(3, point.Indices.Length - 1)).Select(index => (index, 1f)), (124, 1)]));
        AssertFailureRate(samples, Families.Suiting(samples.Space.Metric)[0], points, [.. queries]);
    }

    /// <summary>Query i lies near point i. A filter would change the search, so its radius admits any nearer point too.</summary>
    private static void AssertFailureRate(Samples samples, FamilyKind family, Sample[] points, Sample[] queries)
    {
        var answered = 0;
        var fromTables = 0;
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            using var snapshot = samples.Settled(points, new(seed) { Family = family, Tables = 4 });
            Assert.Equal(family, snapshot.Active.Family);
            foreach (var (point, query) in points.Zip(queries))
            {
                var radius = samples.Distance(point, query) * (1 + 1e-9);
                if (snapshot.FindNear(query, radius, 1, Failure, default, out var stats) is not { } hit) continue;
                Assert.InRange(samples.Distance(points[hit.Row], query), 0, radius);
                answered = answered + 1;
                fromTables = fromTables + (stats.BucketsProbed > 0 ? 1 : 0);
            }
        }

        // The queries under one seed share its hash functions, so they count as fewer trials.
        Statistics.AssertAtLeast(1 - Failure, (double)answered / (Seeds * Queries), Seeds * Queries / 2);
        Assert.Equal(answered, fromTables);
    }
}
