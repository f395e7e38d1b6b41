using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// How far a walk goes. It reads every cell whose key is within either of two limits. The first follows the cells in which the
/// hits were found, and wastes least on queries like the stored points. The second follows only the distance of the k-th hit,
/// and holds for other queries too.
/// </summary>
/// <param name="Reach">The weight of the k-th hit's squared distance in the first limit.</param>
/// <param name="Margin">How far the second limit lies beyond <see cref="LevelDistance"/>, in residuals.</param>
/// <param name="Deviations">See <see cref="SketchRule"/>.</param>
internal readonly record struct Effort(float Reach, float Margin, float Deviations)
{
    /// <summary>
    /// In many dimensions a point's residual is nearly at right angles to the query. A centre this far from the query then has
    /// its points level with the k-th hit.
    /// </summary>
    public static float LevelDistance(in WalkState state) =>
        MathF.Sqrt(float.MaxNative(state.Kth - state.Residual * state.Residual, 0));

    /// <summary>It may rise or fall as hits arrive.</summary>
    public float Limit(NearestHits hits) => hits.IsFull ? Limit(hits.State) : Selection.NoLimit;

    public float Limit(in WalkState state)
    {
        var distance = LevelDistance(state) + Margin * state.Residual;
        return float.MaxNative(state.Anchor + Reach * state.Kth, distance * distance);
    }
}

/// <summary>All that a walk with k hits knows when it decides whether to go on.</summary>
/// <param name="Kth">The squared distance to the k-th hit.</param>
/// <param name="Anchor">The part of the first limit that follows from where the hits were found.</param>
/// <param name="Residual">The typical distance from a point to its centre, in the cells nearest to the query.</param>
internal readonly record struct WalkState(float Kth, float Anchor, float Residual);
