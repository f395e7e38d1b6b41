using System.Collections.Concurrent;
using AnnServer.Lsh.Elementary;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Integration;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// The largest gap between a construction's collision probability and its kernel. Distances are in bandwidths. A bias decides the
/// dimension for a tolerance, so it is rounded up to four figures, which hides how the platform rounds its functions.
/// </summary>
internal static class Biases
{
    // Every gap peaks well before this distance.
    private const double Farthest = 20;

    private static readonly ConcurrentDictionary<(string Name, double First, double Second), double> Known = [];

    /// <summary>Grids along the axes are at their worst for a step along one axis, which is the case of one dimension.</summary>
    public static double OfGrids(int dimension, int grids) => Known.GetOrAdd((nameof(OfGrids), dimension, grids), _ =>
    {
        // The series holds up to one pitch. Beyond it both curves only fall, so neither's value there can be exceeded.
        var pitch = grids * RotatedGrids.MeanL1Norm(dimension);
        double Collision(double distance) => Math.Pow(GridCollision(dimension, distance / pitch), grids);
        var beyond = pitch < Farthest ? Math.Max(Collision(pitch), Laplacian(pitch)) : 0;
        return RoundUp(Math.Max(beyond, LargestGap(Collision, Laplacian, Math.Min(pitch, Farthest))));
    });

    /// <summary>
    /// A Hadamard rotation's coordinate is a sum of random signs, whose mean size is off a true rotation's by up to about
    /// 1 / (6 dimension) of itself. That share moves the kernel by at most 1 / e of it.
    /// </summary>
    public static double OfHadamardGrids(int dimension, int grids) => RoundUp(OfGrids(dimension, grids) + 0.1 / dimension);

    public static double OfPoissonSlabs(int mean) => Known.GetOrAdd((nameof(OfPoissonSlabs), mean, 0), _ => RoundUp(
        LargestGap(distance => Math.Exp(-mean * (1 - SlabCollision(SlabRecipes.PoissonWidth(mean), distance))), Laplacian)));

    public static double OfErfcSlabs(int slabs, double width) => Known.GetOrAdd((nameof(OfErfcSlabs), slabs, width), _ =>
        RoundUp(LargestGap(distance => Math.Pow(SlabCollision(width, distance), slabs), Erfc)));

    public static double OfBallsAsErfc(int projected) => OfBalls(projected, 1, Erfc);

    public static double OfBallsAsGaussian(int projected) =>
        OfBalls(projected, BallCarving.GaussianStretch, distance => Math.Exp(-distance * distance));

    /// <summary>The mean, over the projected distance, of two balls' intersection over their union.</summary>
    public static double BallCollision(int projected, double distance)
    {
        // The projected distance over the diameter is this times a chi variable.
        var step = distance * Math.Sqrt(2) / projected;
        return GaussLegendreRule.Integrate(chi =>
        {
            var cap = SpecialFunctions.BetaRegularized((projected + 1) / 2.0, 0.5, Math.Max(0, 1 - step * chi * step * chi)) / 2;
            return cap / (1 - cap) * Chi.PDF(projected, chi);
        }, 0, Math.Min(9, 1 / step), 32);
    }

    /// <summary>The mean of the product of 1 - step |u_j| over unit vectors u, expanded in powers of a step of up to 1.</summary>
    public static double GridCollision(int dimension, double step)
    {
        double sum = 1;
        double term = 1;
        double meanCoordinate = RotatedGrids.MeanL1Norm(dimension) / dimension;
        for (var taken = 0; taken < dimension && Math.Abs(term) > 1e-18; taken++)
        {
            term *= -step * meanCoordinate * (dimension - taken) / (taken + 1);
            sum += term;
            meanCoordinate = 2 / (Math.PI * (dimension + taken) * meanCoordinate);
        }

        return Math.Max(0, sum);
    }

    private static double OfBalls(int projected, double stretch, Func<double, double> kernel) =>
        Known.GetOrAdd((nameof(OfBalls), projected, stretch), _ => RoundUp(
            BallCarving.UncoveredChance + LargestGap(distance => BallCollision(projected, distance / stretch), kernel, 5)));

    private static double SlabCollision(double width, double distance) =>
        new Slabs(1, width, IsCauchy: false).Collision(distance);

    private static double Laplacian(double distance) => Math.Exp(-distance);

    private static double Erfc(double distance) => SpecialFunctions.Erfc(distance) / (2 - SpecialFunctions.Erfc(distance));

    // The steps are finest near zero, where the curves bend most. The factor covers a peak that lies between two steps.
    private static double LargestGap(Func<double, double> collision, Func<double, double> kernel, double farthest = Farthest) =>
        1.0001 * Enumerable.Range(1, 2000).Select(step => farthest * step * step / 4e6)
            .Max(at => Math.Abs(collision(at) - kernel(at)));

    private static double RoundUp(double value)
    {
        var scale = 1.0;
        while (value * scale < 1000) scale *= 10;
        return Math.Ceiling(value * scale) / scale;
    }
}
