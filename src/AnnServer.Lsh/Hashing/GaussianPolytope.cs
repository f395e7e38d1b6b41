using MathNet.Numerics.Integration;

namespace AnnServer.Lsh.Hashing;

/// <summary>The chance that two directions get the same vertex of a Gaussian cross-polytope, by quadrature.</summary>
internal static class GaussianPolytope
{
    private const int OuterOrder = 32;
    private const int InnerOrder = 20;
    private const double Deviations = 7;

    /// <summary>
    /// Integrates over the winning coordinate, u for one direction and v for the other, the chance that every other axis is
    /// shorter for both.
    /// </summary>
    public static double Collision(double chord, int axes)
    {
        var cosine = 1 - chord * chord / 2;
        var sine = chord * Math.Sqrt(Math.Max(0, 1 - chord * chord / 4));
        if (chord >= AngularFamily.MaxChord) return 0;

        // The chance of different vertices is linear in a small chord, and would be lost in the quadrature's error.
        const double SmallChord = 0.01;
        if (chord < SmallChord) return 1 - (1 - Collision(SmallChord, axes)) * chord / SmallChord;
        return 2 * axes * Outer(0, u => Outer(Math.Clamp(-cosine * u / sine, -Deviations, Deviations), z =>
            Math.Pow(BothShorter(u, cosine * u + sine * z), axes - 1)));

        static double Outer(double from, Func<double, double> weight)
        {
            var middle = (from + Deviations) / 2;
            return Piece(from, middle) + Piece(middle, Deviations);

            double Piece(double a, double b) =>
                GaussLegendreRule.Integrate(x => Gaussian.Density(x) * weight(x), a, b, OuterOrder);
        }

        // The integrand is even, and falls steeply where the first coordinate alone would take the second past v.
        double BothShorter(double u, double v)
        {
            var edge = Math.Clamp((v - Deviations * sine) / Math.Abs(cosine), 0, u);
            return 2 * (Gaussian.Below(edge) - 0.5 + GaussLegendreRule.Integrate(
                s => Gaussian.Density(s) * (Gaussian.Below((v - cosine * s) / sine) - Gaussian.Below((-v - cosine * s) / sine)),
                edge, u, InnerOrder));
        }
    }
}
