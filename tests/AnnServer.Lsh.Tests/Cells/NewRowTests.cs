using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Cells;

/// <summary>Rows that arrive after the cells were learned.</summary>
public sealed class NewRowTests : IDisposable
{
    private const int Learned = 10_000;
    private const int Dimension = 32;

    private readonly float[][] _like = Vectors.Embeddings(seed: 1, Learned + 5100, Dimension);
    private readonly PointIndex _index = new(PointSpace.Dense(Metric.Euclidean, Dimension), new(Seed: 1));
    private readonly List<float[]> _points = [];

    public NewRowTests()
    {
        Add(_like[..Learned]);
        _index.MergeAll(MergeOccasion.Settle);
    }

    public void Dispose() => _index.Dispose();

    [Fact]
    public void They_join_the_cells_at_once_and_are_not_all_read()
    {
        var before = AssertRecall(_like[^100..]);
        foreach (var batch in _like[Learned..^100].Chunk(500)) Add(batch);

        Assert.InRange(AssertRecall(_like[^100..]), before, before + 2500);
        using var snapshot = _index.Acquire();
        for (var row = Learned; row < _points.Count; row += 25)
            Assert.Equal(new(row, 0), snapshot.Nearest(_points[row], 1, Accuracy.Expected(0.95)).Hits.Single());
    }

    [Fact]
    public void A_few_need_no_merge()
    {
        Add(_like[Learned..(Learned + 100)]);
        using var snapshot = _index.Acquire();
        Assert.Equal(0, snapshot.PendingCount);
        Assert.False(_index.TryMerge(MergeOccasion.Settle, CancellationToken.None));
    }

    [Fact]
    public void Rows_from_elsewhere_are_found_at_once_and_then_get_cells_of_their_own()
    {
        var elsewhere = Vectors.Embeddings(seed: 2, 5100, Dimension)
            .Select(vector => Vectors.Mix(vector, 1, _like[0], 3)).ToArray();
        Add(elsewhere[..5000]);
        var drifted = AssertRecall(elsewhere[5000..]);

        _index.MergeAll(MergeOccasion.Settle);
        Assert.InRange(AssertRecall(elsewhere[5000..]), 0, drifted / 2);
        AssertRecall(_like[^100..]);
    }

    private void Add(float[][] points)
    {
        foreach (var point in points) _index.Add(point);
        _points.AddRange(points);
        _index.Publish();
    }

    /// <summary>Returns the mean number of entries scanned.</summary>
    private double AssertRecall(float[][] queries)
    {
        using var snapshot = _index.Acquire();
        Assert.Equal(FamilyKind.Voronoi, snapshot.Active.Family);
        var answers = Array.ConvertAll(queries, query => snapshot.Nearest(query, 10, Accuracy.Expected(0.95)));
        var found = queries.Zip(answers).Sum(pair =>
            Indexes.BruteForce(_points, Metric.Euclidean, pair.First, 10).IntersectBy(
                pair.Second.Hits.Select(hit => hit.Row), hit => hit.Row).Count());
        Statistics.AssertAtLeast(0.95, found / (10.0 * queries.Length), 5 * queries.Length);
        return answers.Average(answer => answer.Stats.EntriesScanned);
    }
}
