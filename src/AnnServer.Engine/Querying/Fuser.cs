using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Querying;

/// <summary>Makes one ranking of several. A point's score is the weighted sum of what it earns in each.</summary>
internal static class Fuser
{
    /// <summary>The value of Cormack, Clarke and Büttcher (2009), who proposed fusion by reciprocal rank.</summary>
    private const double DefaultRankConstant = 60;

    private static readonly Comparer<string> IdOrder = Comparer<string>.Create(HitOrder.CompareIds);

    /// <param name="lists">The hits of each of the request's searches, the best first.</param>
    public static ScoredHit[] Fuse(ScoredHit[][] lists, QueryRequest request)
    {
        var fusion = request.Fusion ?? new(FusionMethod.Rank);
        List<(string, double)> earnings = [];
        foreach (var (hits, search) in lists.Zip(request.Searches))
        {
            if (hits.Length == 0) continue;
            foreach (var (hit, earned) in hits.Zip(Earnings(Array.ConvertAll(hits, hit => hit.Score), fusion)))
                earnings.Add((hit.Point.Id, (search.Weight ?? 1) * earned));
        }
        return Sum(earnings);
    }

    /// <summary>Ranks points by all that each has earned.</summary>
    public static ScoredHit[] Sum(IEnumerable<(string Id, double Earned)> earnings)
    {
        Dictionary<string, double> scores = [];
        foreach (var (id, earned) in earnings) scores[id] = scores.GetValueOrDefault(id) + earned;
        return
        [
            .. scores.OrderByDescending(point => point.Value).ThenBy(point => point.Key, IdOrder)
                .Select(point => new ScoredHit(new(point.Key, Data: null, Metadata: []), point.Value, Distance: null)),
        ];
    }

    /// <param name="scores">At least one, the highest first.</param>
    private static IEnumerable<double> Earnings(double[] scores, Fusion fusion)
    {
        var range = scores[0] - scores[^1];
        switch (fusion.Method)
        {
            case FusionMethod.Score:
                return scores.Select(score => range == 0 ? 1 : (score - scores[^1]) / range);
            case FusionMethod.Deviation:
                var mean = scores.Average();
                var deviation = Math.Sqrt(scores.Sum(score => (score - mean) * (score - mean)) / (scores.Length - 1));
                return scores.Select(score => range > 0 && deviation > 0 ? 0.5 + (score - mean) / (6 * deviation) : 0.5);
            default:
                return scores.Select((_, place) => 1 / ((fusion.RankConstant ?? DefaultRankConstant) + place + 1));
        }
    }
}
