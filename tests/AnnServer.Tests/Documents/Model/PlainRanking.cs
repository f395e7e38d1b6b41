using System.Numerics;

namespace AnnServer.Tests.Documents;

/// <summary>Searches and their fusion by brute force, over the vectors of <see cref="RandomPoints.Settings"/>.</summary>
internal sealed class PlainRanking(PlainCollection collection)
{
    public static double Distance(string vector, Data a, Data b) => a switch
    {
        { Dense: { } dense } when vector == "" => BruteForce.Distance(Metric.Euclidean, [.. dense.Values], [.. b.Dense.Values]),
        { Dense: { } dense } => dense.Values.Zip(b.Dense.Values, (x, y) => Math.Abs((double)x - y)).Sum(),
        { Sparse: { } } => -Entries(a).Sum(entry => entry.Value * Entries(b).GetValueOrDefault(entry.Key)),
        { Tokens.Tokens: { } tokens } =>
            1 - tokens.Intersect(b.Tokens.Tokens).Count() / (double)tokens.Union(b.Tokens.Tokens).Count(),
        _ => a.Bits.Zip(b.Bits, (x, y) => BitOperations.PopCount((uint)(x ^ y))).Sum(),
    };

    /// <summary>Every hit that Search could return, the nearest first.</summary>
    public List<Hit> Search(string vector, Query query, Filter? filter)
    {
        var target = DataOf(query, vector);
        return Nearest(
            from point in collection.Where(filter)
            where point.VectorNamed(vector) is not null && point.Id != query.Id
            select new Hit { Point = point, Distance = Distance(vector, target, point.VectorNamed(vector)!) });
    }

    /// <summary>The hits from which a query takes its page, its groups or its diverse choice. The best come first.</summary>
    public List<ScoredHit> Rank(QueryRequest request)
    {
        if (request is { Searches: [var only], Fusion: null })
        {
            var hits = request.Diversity is null ? Search(only, request.Filter) : Candidates(only, request);
            return hits.ConvertAll(hit => new ScoredHit { Point = hit.Point, Score = -hit.Distance, Distance = hit.Distance });
        }

        Dictionary<string, ScoredHit> fused = [];
        foreach (var search in request.Searches)
        {
            var hits = Candidates(search, request);
            foreach (var (rank, hit) in hits.Index())
            {
                fused.TryAdd(hit.Point.Id, new() { Point = hit.Point });
                fused[hit.Point.Id].Score += (search.HasWeight ? search.Weight : 1) * Earned(request.Fusion ?? new(), hits, rank);
            }
        }
        return [.. fused.Values.OrderByDescending(hit => hit.Score).ThenBy(hit => hit.Point.Id, PlainValues.Utf8Order)];
    }

    private static double Earned(Fusion fusion, List<Hit> hits, int place)
    {
        var (nearest, farthest, distance) = (hits[0].Distance, hits[^1].Distance, hits[place].Distance);
        if (fusion.Method == FusionMethod.Score) return nearest == farthest ? 1 : (farthest - distance) / (farthest - nearest);
        if (fusion.Method != FusionMethod.Deviation) return 1 / ((fusion.HasRankConstant ? fusion.RankConstant : 60) + place + 1);
        if (nearest == farthest) return 0.5;

        var mean = hits.Average(hit => hit.Distance);
        var deviation = Math.Sqrt(hits.Sum(hit => Math.Pow(hit.Distance - mean, 2)) / (hits.Count - 1));
        return (mean + 3 * deviation - distance) / (6 * deviation);
    }

    private static List<Hit> Nearest(IEnumerable<Hit> hits) =>
        [.. hits.OrderBy(hit => hit.Distance).ThenBy(hit => hit.Point.Id, PlainValues.Utf8Order)];

    private static Dictionary<uint, double> Entries(Data data) => data.Sparse is { } sparse
        ? sparse.Indices.Zip(sparse.Values).ToDictionary(entry => entry.First, entry => (double)entry.Second)
        : data.Dense.Values.Index().ToDictionary(entry => (uint)entry.Index, entry => (double)entry.Item);

    private List<Hit> Candidates(Subquery search, QueryRequest request)
    {
        var limit = request.HasLimit ? request.Limit : 10;
        var count = search.HasCandidates ? search.Candidates : Math.Max(100, request.Offset + limit);
        return [.. Search(search, request.Filter).Take((int)count)];
    }

    private List<Hit> Search(Subquery search, Filter? filter)
    {
        var examples = search.Examples
            ?? new() { Like = { search.HasId ? new Query { Id = search.Id } : new() { Data = search.Data } } };
        var leftOut = examples.Like.Concat(examples.Unlike).Select(example => example.Id).ToList();
        var distances = Distances(search, search.Examples is null ? DataOf(examples.Like[0], search.Vector) : Centre(search));
        return Nearest(
            from point in collection.Where(filter)
            where distances.ContainsKey(point.Id) && point.Passes(search.Filter) && !leftOut.Contains(point.Id)
            where !search.HasMaxDistance || distances[point.Id] <= search.MaxDistance
            select new Hit { Point = point, Distance = distances[point.Id] });
    }

    /// <summary>By id, for the points that a search can find, whatever the filters.</summary>
    private Dictionary<string, double> Distances(Subquery search, Data target)
    {
        var stored = collection.Points.Where(point => point.VectorNamed(search.Vector) is not null)
            .Select(point => (point.Id, Data: point.VectorNamed(search.Vector)!)).ToList();
        if (target.HasText)
        {
            return PlainBm25.Scores(stored.Select(point => (point.Id, point.Data.Text)), target.Text)
                .ToDictionary(score => score.Key, score => -score.Value);
        }
        if (target.Sparse is null)
            return stored.ToDictionary(point => point.Id, point => Distance(search.Vector, target, point.Data));

        Dictionary<string, double> distances = [];
        foreach (var (index, value) in Entries(target))
        {
            var holders = stored.FindAll(point => point.Data.Sparse.Indices.Contains(index));
            var weight = search.Idf ? value * PlainBm25.Idf(stored.Count, holders.Count) : value;
            foreach (var (id, data) in holders) distances[id] = distances.GetValueOrDefault(id) - weight * Entries(data)[index];
        }
        return distances;
    }

    private Data Centre(Subquery search)
    {
        var (like, unlike) = (search.Examples.Like, search.Examples.Unlike);
        var weighted = like.Select(example => (example, (unlike.Count == 0 ? 1.0 : 2.0) / like.Count))
            .Concat(unlike.Select(example => (example, -1.0 / unlike.Count)));
        SortedDictionary<uint, float> sum = [];
        foreach (var (example, weight) in weighted)
        {
            foreach (var (index, value) in Entries(DataOf(example, search.Vector)))
                sum[index] = sum.GetValueOrDefault(index) + (float)(weight * value);
        }
        var isSparse = DataOf(like[0], search.Vector).Sparse is not null;
        return isSparse ? Sparse([.. sum.Select(entry => (entry.Key, entry.Value))]) : Dense([.. sum.Values]);
    }

    private Data DataOf(Query query, string vector) => query.Data ?? collection.Find(query.Id)!.VectorNamed(vector)!;
}
