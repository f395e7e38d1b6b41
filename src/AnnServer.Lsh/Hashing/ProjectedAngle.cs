namespace AnnServer.Lsh.Hashing;

/// <summary>
/// What a random projection makes of an angle. Its cosine becomes a sample correlation, whose inverse hyperbolic tangent is
/// close to normal (Fisher 1921).
/// </summary>
internal static class ProjectedAngle
{
    private const int Nodes = 13;
    private const double Spacing = 2.0 / 3;

    /// <summary>The chords that one may become in this many dimensions, with their chances.</summary>
    public static (double Chord, double Chance)[] Of(double chord, double projected)
    {
        var cosine = Math.Clamp(1 - chord * chord / 2, -1, 1);
        var mean = Math.Atanh(cosine) + cosine / (2 * projected);
        var deviation = 1 / Math.Sqrt(projected - 2);
        var steps = Enumerable.Range(-Nodes / 2, Nodes).Select(node => node * Spacing).ToArray();
        var total = steps.Sum(Gaussian.Density);
        return Array.ConvertAll(steps, z => (Math.Sqrt(2 - 2 * Math.Tanh(mean + deviation * z)), Gaussian.Density(z) / total));
    }
}
