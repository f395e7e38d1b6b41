using System.Numerics;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// Randomly shifted grids along the axes, for the L1 Laplacian. A cell is named by a randomly weighted sum of its coordinates.
/// Each grid has a lane of its own, so that sum is the same on every instruction set.
/// </summary>
internal sealed class AxisGrids
{
    // Panels of grids, one after another; within a panel, coordinate by coordinate.
    private readonly Axis[] _axes;
    private readonly double[] _weights;
    private readonly SignEncoder _encoder;

    private AxisGrids(int dimension, int grids, SeededRandom random, Func<double> nextPitch)
    {
        _encoder = new(random, () => grids);
        _weights = [.. Enumerable.Range(0, dimension).Select(_ => 1 + random.NextUniform())];
        _axes = new Axis[checked(_encoder.Hashes / Lanes * dimension)];
        for (var grid = 0; grid < _encoder.Hashes; grid++)
        {
            foreach (ref var axis in _axes.AsSpan(grid / Lanes * dimension, dimension))
            {
                var lanes = MemoryMarshal.Cast<Axis, float>(new Span<Axis>(ref axis));
                lanes[grid % Lanes] = (float)(1 / nextPitch());
                lanes[Lanes + grid % Lanes] = NextShift(random);
            }
        }
    }

    private static int Lanes => Vector<float>.Count;

    /// <summary>One grid a feature, with a Gamma(2) pitch on each axis, which is exact (Rahimi and Recht 2007).</summary>
    public static SignRecipe RandomBinning(int dimension, double sigma) =>
        Recipe(dimension, 1, random => sigma * Math.Max(1e-12, random.NextExponential() + random.NextExponential()));

    /// <summary>Several grids a feature, each that many bandwidths wide (Andoni and Indyk 2009).</summary>
    public static SignRecipe Shifted(int dimension, double sigma, int grids) =>
        Recipe(dimension, grids, _ => sigma * grids) with { Bias = Biases.OfGrids(1, grids) };

    /// <summary>
    /// Centred on zero, where floats are finest. Most coordinates are a tiny share of a pitch, and shifts from 0 to 1 would be
    /// too coarse to fall between them with the right chance.
    /// </summary>
    public static float NextShift(SeededRandom random) => (float)(random.NextUniform() - 0.5);

    private static SignRecipe Recipe(int dimension, int grids, Func<SeededRandom, double> nextPitch) => new(
        (8.0 * grids + 0.125) * dimension + 12,
        grids * (4.0 * dimension + 100),
        random => new AxisGrids(dimension, grids, random, () => nextPitch(random)).Sign);

    private void Sign(InputBlock block, Span<ulong> signs)
    {
        var grids = _encoder.Hashes;
        var cells = block.Cells(block.Count * grids);
        for (var first = 0; first < grids; first += Lanes)
        {
            var panel = _axes.AsSpan(first / Lanes * _weights.Length, _weights.Length);
            for (var row = 0; row < block.Count; row++)
                Locate(block.Vector(row), panel, _weights, cells[(row * grids + first)..]);
        }

        for (var row = 0; row < block.Count; row++) signs[row] = _encoder.Encode<double>(cells.Slice(row * grids, grids));
    }

    private static void Locate(
        ReadOnlySpan<float> vector, ReadOnlySpan<Axis> axes, ReadOnlySpan<double> weights, Span<double> cells)
    {
        Vector<double> lower = default;
        Vector<double> upper = default;
        for (var i = 0; i < vector.Length; i++)
        {
            Vector<double> x = Vector.Create((double)vector[i]);
            Vector<double> weight = Vector.Create(weights[i]);
            var (density, shift) = axes[i];
            // A product of two floats is exact, so fusing it changes nothing. The weight's is not, so it stays apart.
            lower += weight * Vector.Floor(Vector.MultiplyAddEstimate(x, Vector.WidenLower(density), Vector.WidenLower(shift)));
            upper += weight * Vector.Floor(Vector.MultiplyAddEstimate(x, Vector.WidenUpper(density), Vector.WidenUpper(shift)));
        }

        lower.CopyTo(cells);
        upper.CopyTo(cells[Vector<double>.Count..]);
    }

    /// <param name="Density">One over the pitch.</param>
    private readonly record struct Axis(Vector<float> Density, Vector<float> Shift);
}
