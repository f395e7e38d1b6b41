using AnnServer.Lsh.Cells.Searching;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>The efforts that give one recall for one k.</summary>
/// <param name="Usual">Every query walks with this first.</param>
/// <param name="Unusual">It walks again with this if the first walk shows it to be unlike the stored points.</param>
/// <param name="UsualKth">The squared distance within which nearly all stored points have their k-th neighbour.</param>
internal readonly record struct WalkPlan(Effort Usual, Effort Unusual, float UsualKth)
{
    public static WalkPlan Lerp(in WalkPlan from, in WalkPlan to, float weight) => new(
        Lerp(from.Usual, to.Usual, weight),
        Lerp(from.Unusual, to.Unusual, weight),
        float.Lerp(from.UsualKth, to.UsualKth, weight));

    /// <summary>The same plan, with efforts that are no less than the other plan's.</summary>
    public WalkPlan AtLeast(in WalkPlan other) =>
        this with { Usual = Max(Usual, other.Usual), Unusual = Max(Unusual, other.Unusual) };

    private static Effort Lerp(Effort from, Effort to, float weight) => new(
        float.Lerp(from.Reach, to.Reach, weight),
        float.Lerp(from.Margin, to.Margin, weight),
        float.Lerp(from.Deviations, to.Deviations, weight));

    private static Effort Max(Effort a, Effort b) =>
        new(Math.Max(a.Reach, b.Reach), Math.Max(a.Margin, b.Margin), Math.Max(a.Deviations, b.Deviations));
}
