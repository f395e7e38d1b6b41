using AnnServer.Lsh.Cells;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Cells;

/// <summary>What the cells look like, and when the planner takes them.</summary>
public sealed class CellTests
{
    private static readonly IndexOptions Named = new(Seed: 1) { Family = FamilyKind.Voronoi };

    [Fact]
    public void The_planner_takes_cells_for_clusters_and_tables_for_noise_or_a_fixed_parameter()
    {
        var random = new Random(1);
        var clustered = Vectors.Embeddings(seed: 1, 8000, 48);
        var noise = Array.ConvertAll(clustered, _ => Vectors.Unit(random, 128));

        Assert.Equal(FamilyKind.Voronoi, FamilyOf(clustered, new(Seed: 1)));
        Assert.Equal(FamilyKind.CrossPolytope, FamilyOf(noise, new(Seed: 1)));
        Assert.Equal(FamilyKind.CrossPolytope, FamilyOf(clustered, new(Seed: 1) { Tables = 8 }));
        Assert.Equal(FamilyKind.Voronoi, FamilyOf(noise, Named));

        static FamilyKind FamilyOf(float[][] points, IndexOptions options)
        {
            using var snapshot = Indexes.Settled(points, Metric.Cosine, options);
            return snapshot.Active.Family;
        }
    }

    [Theory]
    [InlineData(128, 200)]
    [InlineData(384, 576)]
    public void The_index_and_its_codes_are_small(int dimension, int mostBytesPerPoint)
    {
        using var snapshot = Indexes.Settled(Vectors.Embeddings(seed: 2, 10_000, dimension), Metric.Euclidean);
        Assert.InRange(snapshot.Main!.Bytes / 10_000, dimension, mostBytesPerPoint);
    }

    /// <summary>A guarantee holds over the seed only if the seed has no say in which cells a query may skip.</summary>
    [Fact]
    public void The_seed_has_no_say_in_the_cells()
    {
        var points = Vectors.Embeddings(seed: 3, 5000, 32);
        using var first = Indexes.Settled(points, Metric.Euclidean, Named);
        using var second = Indexes.Settled(points, Metric.Euclidean, Named with { Seed = 2 });
        Assert.Equal(Layout(first), Layout(second));

        static IEnumerable<int> Layout(IndexSnapshot snapshot) =>
            ZonesOf(snapshot).SelectMany(zone => CellSegment.RowsOf(zone).Concat(zone.Cells.All.Select(cell => cell.Count)));
    }

    [Theory]
    [InlineData("duplicates")]
    [InlineData("outliers")]
    [InlineData("tight clusters")]
    public void Awkward_points_neither_swell_a_cell_nor_blunt_the_estimates(string kind)
    {
        const int Count = 10_000;
        const int Queries = 100;
        var random = new Random(4);
        var plain = Vectors.Embeddings(seed: 4, Count + Queries, 48);
        var all = plain.Select((vector, row) => kind switch
        {
            "duplicates" => row < Count / 2 ? plain[row % 3] : vector,
            "outliers" => row % 200 == 0 && row < Count ? Vectors.Gaussian(random, 48, 1e6) : vector,
            _ => Vectors.Mix(plain[row % 8], 100, vector, 0.01),
        }).ToArray();
        var points = all[..Count];
        using var snapshot = Indexes.Settled(points, Metric.Euclidean, Named);

        Assert.All(ZonesOf(snapshot).SelectMany(zone => zone.Cells.All), cell => Assert.InRange(cell.OwnCount, 1, 400));
        var answers = Array.ConvertAll(all[Count..], query => snapshot.Nearest(query, 10, Accuracy.Expected(0.95)));
        Assert.InRange(answers.Average(answer => answer.Stats.CandidatesReranked), 10, 250);
        var found = answers.Zip(all[Count..]).Sum(pair =>
        {
            var tenth = Indexes.BruteForce(points, Metric.Euclidean, pair.Second, 10)[^1].Distance;
            return pair.First.Hits.Count(hit => hit.Distance <= tenth * (1 + 1e-9));
        });
        Statistics.AssertAtLeast(0.95, found / (10.0 * Queries), 5 * Queries);

        foreach (var query in all[^5..].Concat(points[..3]))
        {
            var exact = snapshot.Nearest(query, 20, Accuracy.Exact).Hits;
            var truth = Indexes.BruteForce(points, Metric.Euclidean, query, 20);
            Indexes.AssertSameDistances(points, Metric.Euclidean, query, truth, exact);
        }
    }

    [Fact]
    public void Every_copy_of_a_point_is_within_a_radius_and_passes_its_own_filter()
    {
        var plain = Vectors.Embeddings(seed: 5, 6000, 24);
        var points = plain.Select((vector, row) => row % 10 == 0 ? plain[0] : vector).ToArray();
        using var snapshot = Indexes.Settled(points, Metric.Euclidean, Named);

        var within = snapshot.FindWithin(plain[0], 0, Accuracy.Expected(0.95), default, out _);
        Assert.Equal(Enumerable.Range(0, 600).Select(copy => 10 * copy), within.Select(hit => hit.Row));
        var scope = snapshot.Where(row => row % 10 != 0 || row == 5990);
        Assert.Equal(new(5990, 0), snapshot.Nearest(plain[0], 1, Accuracy.Expected(0.95), scope).Hits.Single());
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(17, 3)]
    [InlineData(300, 1)]
    [InlineData(3000, 70)]
    public void Named_cells_serve_a_collection_of_any_size(int count, int dimension)
    {
        var all = Vectors.Embeddings(seed: 6, count + 10, dimension);
        var points = all[..count];
        using var snapshot = Indexes.Settled(points, Metric.Euclidean, Named);
        Assert.Equal(FamilyKind.Voronoi, snapshot.Active.Family);
        foreach (var query in all[count..])
        {
            var truth = Indexes.BruteForce(points, Metric.Euclidean, query, 5);
            Indexes.AssertSameDistances(points, Metric.Euclidean, query, truth, snapshot.Nearest(query, 5, Accuracy.Exact).Hits);
            Assert.Equal(truth.Length, snapshot.Nearest(query, 5, Accuracy.Expected(0.9)).Hits.Length);
        }
    }

    [Theory]
    [InlineData(64)]
    [InlineData(160)]
    [InlineData(800)]
    public void The_sketches_rotation_keeps_lengths_and_spreads_every_axis(int width)
    {
        var space = new SketchSpace(width, seed: 1);
        for (var axis = 0; axis < width; axis += 7)
        {
            var vector = new float[width];
            vector[axis] = 1;
            space.Rotate(vector);
            Assert.Equal(1, Vectors.Dot(vector, vector), 1e-5);
            Assert.InRange(vector.Max(Math.Abs), 0, 6 / Math.Sqrt(width));
        }
    }

    private static Zone[] ZonesOf(IndexSnapshot snapshot) => Assert.IsType<CellSegment>(snapshot.Main).Zones;
}
