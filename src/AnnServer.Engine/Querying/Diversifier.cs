using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Points;

namespace AnnServer.Engine.Querying;

/// <summary>
/// Maximal marginal relevance (Carbonell and Goldstein 1998). After the best hit, each next one maximises
/// (1 - weight) × its relevance + weight × its distance from the nearest hit chosen so far.
/// </summary>
/// <param name="areDistances">
/// Whether the scores are negated distances under this same vector, and so on the scale of the distances between hits.
/// Otherwise the scores are scaled to the range of the distances from the best hit.
/// </param>
internal sealed class Diversifier(VectorDefinition vector, double weight, bool areDistances)
{
    private readonly DistanceComputer _distances = new();

    /// <param name="hits">The best first.</param>
    /// <param name="points">Each hit's point, with the vector if it has it.</param>
    public List<ScoredHit> Choose(ScoredHit[] hits, Dictionary<string, Point> points, int count, CancellationToken cancellation)
    {
        List<Candidate> left = [.. hits.Select(hit => new Candidate(hit, Encode(points[hit.Point.Id])))];
        List<ScoredHit> chosen = [];
        var scale = (Relevance: 1.0, Farthest: 0.0);
        while (left.Count > 0 && chosen.Count < count)
        {
            cancellation.ThrowIfCancellationRequested();
            var next = chosen.Count == 0 ? left[0] : left.MaxBy(Merit)!;
            left.Remove(next);
            chosen.Add(next.Hit);
            if (next.Data is not { } data) continue;
            var isFirstMeasured = left.TrueForAll(candidate => candidate.Gap is null);
            NarrowGaps(data, left);
            if (isFirstMeasured) scale = ScaleOf(left, hits[0].Score - hits[^1].Score);
        }
        return chosen;

        // A point without the vector resembles no other.
        double Merit(Candidate candidate) =>
            (1 - weight) * scale.Relevance * candidate.Hit.Score + weight * (candidate.Gap ?? scale.Farthest);
    }

    private (double Relevance, double Farthest) ScaleOf(List<Candidate> left, double scoreRange)
    {
        var farthest = left.Max(candidate => candidate.Gap) ?? 0;
        var gapRange = farthest - (left.Min(candidate => candidate.Gap) ?? 0);
        return (areDistances || scoreRange == 0 || gapRange == 0 ? 1 : gapRange / scoreRange, farthest);
    }

    private void NarrowGaps(EncodedData chosen, List<Candidate> left)
    {
        _distances.Load(vector.Space, chosen.Point);
        foreach (var candidate in left)
        {
            if (candidate.Data is { } data)
                candidate.Gap = Math.Min(candidate.Gap ?? double.PositiveInfinity, _distances.Distance(data.Point));
        }
    }

    private EncodedData? Encode(Point point) => point.DataOf(vector.Name) is { } data ? vector.Codec.Encode(data) : null;

    private sealed class Candidate(ScoredHit hit, EncodedData? data)
    {
        public ScoredHit Hit => hit;

        public EncodedData? Data => data;

        /// <summary>Its distance from the nearest hit chosen so far. Null until one can be measured.</summary>
        public double? Gap { get; set; }
    }
}
