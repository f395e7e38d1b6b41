namespace AnnServer.Tests.Support;

/// <summary>Points in loose clusters of 50, queries from the same clusters, and their true neighbours.</summary>
internal sealed class RecallData
{
    public const int Dimension = 48;
    private const int K = 10;
    private const int QueryCount = 100;

    private readonly float[][] _queries;
    private readonly string[][] _neighbours;

    public RecallData(Metric metric, int count)
    {
        var vectors = new Vectors(Dimension, seed: count);
        var centres = vectors.Next(count / 50);
        Points = Make.Points(vectors.Around(centres, spread: 0.6f, count));
        _queries = vectors.Around(centres, spread: 0.6f, QueryCount);
        _neighbours = Array.ConvertAll(_queries, query => BruteForce.Nearest(Points, query, K, metric).Ids());
    }

    public Point[] Points { get; }

    /// <summary>Allows the 0.01 that an expected recall may fall short, and three standard errors.</summary>
    public async Task<IList<SearchResult>> AssertRecallAsync(TestCollection collection, double recall)
    {
        var results = await collection.SearchAsync(
            new() { Queries = { _queries.Select(Query) }, K = K, Accuracy = new() { ExpectedRecall = recall } });
        var found = _neighbours.Zip(results, (truth, result) => truth.Intersect(result.Hits.Ids()).Count()).Sum();
        const double samples = QueryCount * K;
        Assert.InRange(found / samples, recall - 0.01 - 3 * Math.Sqrt(recall * (1 - recall) / samples), 1);
        return results;
    }
}
