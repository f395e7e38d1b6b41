using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>How far a search for an expected recall goes. All distances are squared.</summary>
/// <param name="Reach">The weight of the k-th hit's distance in the limit on a cell's key.</param>
/// <param name="UsualKth">The farthest that the k-th hit lies for a query that is like the stored points.</param>
/// <param name="UnusualReach">The weight for a query whose k-th hit lies beyond that.</param>
/// <param name="Deviations">See <see cref="SketchRule"/>.</param>
internal readonly record struct Effort(float Reach, float UsualKth, float UnusualReach, float Deviations)
{
    /// <summary>Every cell with a key up to this is read. It may rise or fall as hits arrive.</summary>
    public float Limit(NearestHits hits) =>
        hits.IsFull ? hits.Anchor + hits.Kth * (hits.Kth > UsualKth ? UnusualReach : Reach) : Selection.NoLimit;
}
