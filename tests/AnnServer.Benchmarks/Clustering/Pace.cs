namespace AnnServer.Benchmarks.Clustering;

/// <summary>How long the parts of a measurement take, in seconds.</summary>
/// <param name="WarmUp">For each node, since each compiles its own code.</param>
/// <param name="LongestLull">How long to wait for the processes to go quiet after a load.</param>
internal sealed record Pace(double WarmUp, double Stretch, double LongestLull)
{
    public static Pace Steady { get; } = new(WarmUp: 1.5, Stretch: 1.5, LongestLull: 120);
}
