using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>Qdrant's two fusions, in terms of the engine's.</summary>
internal static class Fusions
{
    private const uint DefaultK = 2;

    public static ScoredHit[] Fuse(ScoredHit[][] lists, Q.Query query)
    {
        if (query.Fusion == Q.Fusion.Dbsf) return Fuse(lists, FusionMethod.Deviation);
        if (query.Fusion != Q.Fusion.Rrf) throw Refusals.Unbuilt($"the fusion {query.Fusion}");

        var rrf = query.Rrf ?? new();
        Refusals.RequireAtLeast(1, rrf.HasK, rrf.K, "rrf.k");
        if (rrf.Weights.Count > 0 && (rrf.Weights.Count != lists.Length || !rrf.Weights.All(float.IsFinite)))
            throw Refusals.Wrong($"rrf.weights needs a finite number for each of the {lists.Length} prefetches.");
        double k = rrf.HasK ? rrf.K : DefaultK;
        return Fuser.Sum(lists.SelectMany((hits, list) => hits.Select((hit, rank) => (hit.Point.Id, Earned(list, rank)))));

        // A weight stretches the ranks, where the engine's scales the score.
        double Earned(int list, int rank) =>
            (rrf.Weights.Count > 0 ? rrf.Weights[list] : 1) is > 0 and var weight ? 1 / ((rank + 1.0) / weight + k - 1) : 0;
    }

    private static ScoredHit[] Fuse(ScoredHit[][] lists, FusionMethod method) =>
        Fuser.Fuse(lists, new([.. lists.Select(_ => new Subquery(""))]) { Fusion = new(method) });
}
