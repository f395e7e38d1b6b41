namespace AnnServer.Lsh.Features;

/// <summary>
/// For each pair, the error exceeds <paramref name="Epsilon"/>, in the kernel's own units, with probability at most
/// <paramref name="Delta"/>.
/// </summary>
public readonly record struct Tolerance(double Epsilon, double Delta)
{
    /// <summary>By Hoeffding's inequality, how many independent terms within ±<paramref name="range"/> to average.</summary>
    internal int Terms(double range, double bias = 0)
    {
        if (!(Epsilon > 0 && double.IsFinite(Epsilon)))
            throw new FeatureException($"tolerance.epsilon is {Epsilon}; it must be finite and above 0.", "tolerance.epsilon");
        if (Delta is not (> 0 and < 1))
            throw new FeatureException($"tolerance.delta is {Delta}; it must be above 0 and below 1.", "tolerance.delta");
        if (Epsilon <= bias)
        {
            throw new FeatureException(
                $"tolerance.epsilon is {Epsilon}, but this construction has a bias of {bias}, which no dimension removes. " +
                "Ask for an epsilon above the bias, or choose a construction with less.");
        }

        var ratio = range / (Epsilon - bias);
        var terms = Math.Ceiling(2 * (PortableMath.Log(2) - PortableMath.Log(Delta)) * ratio * ratio);
        return terms <= KernelPlan.MaxDimension / 2
            ? Math.Max(1, (int)terms)
            : throw new FeatureException(
                $"The tolerance needs {terms:G3} features or more; allow a larger epsilon or delta.", "tolerance");
    }
}
