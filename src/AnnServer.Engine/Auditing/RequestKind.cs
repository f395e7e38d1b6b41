using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>The requests to one collection that share a correction.</summary>
/// <param name="Asked">As the caller put it.</param>
/// <param name="K">Null for FindWithin.</param>
/// <param name="Vector">Empty for the unnamed one.</param>
internal readonly record struct RequestKind(Accuracy Asked, int? K, bool IsFiltered, string Vector = "")
{
    /// <summary>A guarantee rests on its proof, and an exact search has nothing to correct.</summary>
    public bool IsSteered => !Asked.IsGuaranteed && !Asked.IsExact;

    /// <summary>Takes the correction back out of what the index estimated, since it only made up for misses.</summary>
    /// <param name="stats">Of a query of this kind.</param>
    /// <param name="effort">What the index was asked for.</param>
    public SearchStats Discount(in SearchStats stats, Accuracy effort)
    {
        if (effort == Asked || effort.IsExact) return stats;
        var failure = (1 - stats.EstimatedRecall) * Asked.Failure / effort.Failure;
        return stats with { EstimatedRecall = Math.Max(1 - failure, Math.Min(stats.EstimatedRecall, Asked.Recall)) };
    }
}
