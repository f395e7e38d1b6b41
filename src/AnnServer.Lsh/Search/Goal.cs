namespace AnnServer.Lsh.Search;

/// <summary>
/// What a query asks for: the nearest <paramref name="Count"/> rows, or else any one row within <paramref name="Accepted"/>
/// given that one lies within <paramref name="Radius"/>. Both are in the metric's own units.
/// </summary>
internal readonly record struct Goal(int Count, Accuracy Accuracy, double Radius, double Accepted)
{
    /// <summary>The models of the hashes and sketches are not trusted further into their tails than this.</summary>
    private const double LeastFailure = 1e-6;

    public bool IsNear => Radius >= 0;

    public double Failure => 1 - Accuracy.Recall;

    public bool IsExact => Failure < LeastFailure;

    public static Goal Nearest(int count, Accuracy accuracy) => new(count, accuracy, -1, double.PositiveInfinity);

    public static Goal Near(double radius, double accepted, double failure) =>
        new(1, Accuracy.Guaranteed(1 - failure), radius, accepted);
}
