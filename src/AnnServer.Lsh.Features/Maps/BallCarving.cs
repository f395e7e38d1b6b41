namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// Projects to a few dimensions, lays randomly shifted lattices of balls one after another, and takes the first ball that covers
/// the point (Andoni and Indyk 2009). Lengths are in lattice steps, which are four radii. Shifts are drawn as they are needed.
/// </summary>
internal static class BallCarving
{
    /// <summary>The chance that no ball covers a point before the search gives up.</summary>
    public const double UncoveredChance = 1e-6;

    /// <summary>Widens the erfc kernel to within 0.16 of the Gaussian (Andoni and Indyk 2009, Lemma 2.5).</summary>
    public const double GaussianStretch = 2.5;

    private const double SquaredRadius = 1.0 / 16;

    public static SignRecipe Erfc(int dimension, double sigma, int projected) =>
        Recipe(dimension, sigma, projected) with { Bias = Biases.OfBallsAsErfc(projected) };

    public static SignRecipe Gaussian(int dimension, double sigma, int projected) =>
        Recipe(dimension, GaussianStretch * sigma, projected) with { Bias = Biases.OfBallsAsGaussian(projected) };

    private static SignRecipe Recipe(int dimension, double sigma, int projected)
    {
        // Entries have variance 1 / projected, and the radius is sigma sqrt(projected / 8).
        var entryScale = 1 / (Math.Sqrt(2) * sigma * projected);
        var lattices = MaxLattices(projected);
        var recipe = ProjectedBank.Recipe(dimension, projected, random =>
        {
            var keys = Enumerable.Range(0, Maps.Recipe.BankTerms).Select(_ => random.NextBits()).ToArray();
            return ProjectedBank.Create(keys.Length * projected, dimension, () => entryScale * random.NextNormal(), (points, _) =>
            {
                var signs = 0ul;
                for (var i = 0; i < keys.Length; i++)
                    signs = signs << 1 | HashOfBall(points.Slice(i * projected, projected), keys[i], lattices) >> 63;
                return signs;
            });
        });
        return recipe with { WorkPerTerm = recipe.WorkPerTerm + 50 * projected / CoveredShare(projected) };
    }

    /// <summary>The share of space that one lattice covers.</summary>
    public static double CoveredShare(int projected) => projected switch
    {
        0 => 1,
        1 => 0.5,
        _ => CoveredShare(projected - 2) * Math.Tau * SquaredRadius / projected,
    };

    public static int MaxLattices(int projected) =>
        (int)Math.Ceiling(PortableMath.Log(UncoveredChance) / PortableMath.Log(1 - CoveredShare(projected)));

    private static ulong HashOfBall(ReadOnlySpan<double> point, ulong key, int lattices)
    {
        Span<double> centre = stackalloc double[point.Length];
        var state = key;
        for (var lattice = 0; lattice < lattices; lattice++)
        {
            var squaredDistance = 0.0;
            for (var i = 0; i < point.Length; i++)
            {
                var position = point[i] - SeededRandom.NextUniform(ref state);
                centre[i] = Math.Round(position);
                squaredDistance += (position - centre[i]) * (position - centre[i]);
            }

            if (squaredDistance > SquaredRadius) continue;
            // The state by now names the lattice.
            foreach (var coordinate in centre) state = SeededRandom.Mix(~state + (ulong)(long)coordinate);
            return state;
        }

        return key;
    }
}
