using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>
/// An entry passes when its estimated squared distance, less the slack times its factor, is below the threshold.
/// </summary>
internal readonly record struct SketchGate(float FactorSlack, float Threshold)
{
    /// <summary>Above any estimate, and finite so that sums with it stay numbers.</summary>
    public static SketchGate Open => new(0, 1e30f);

    public bool Passes(float estimate, float factor) => estimate - FactorSlack * factor < Threshold;
}

/// <summary>A query as sketches are compared with it, and how wrong those comparisons can be. Reused by one thread.</summary>
internal sealed class SketchQuery
{
    private AlignedScratch<byte> _tables;
    private double _step;
    private double _constant;
    private LevelWeights _weights;

    public ReadOnlySpan<byte> Tables => _tables.Span;

    public int Bits { get; private set; }

    /// <summary>The share of the rotated coordinates that the sketch leaves out, and what folding adds in kind.</summary>
    public double DroppedShare { get; private set; }

    /// <summary>The factor that the query would have as a stored point.</summary>
    public double TypicalFactor { get; private set; }

    public void Load(FramedVector query)
    {
        Bits = query.Frame.SketchBits;
        DroppedShare = 1 - (double)Bits / query.Rotated.Length + query.Frame.Embedding.Variance;
        Span<float> coordinates = stackalloc float[Bits];
        Span<float> weights = stackalloc float[LeadingLevels.Count];
        double squaredNorm = Sketch.Coordinates(query.Rotated, query.Norm, coordinates);
        double squaredRest = squaredNorm;
        _step = SignTables.WriteTables(coordinates, _tables.Resize(4 * Bits));

        var basis = query.Frame.SketchBasis;
        for (var axis = 0; axis < weights.Length; axis++)
        {
            var coordinate = basis.Coordinate(axis, coordinates);
            var step = basis.Steps[axis];
            weights[axis] = -2 * coordinate * step;
            squaredRest -= Math.Max(0, coordinate * coordinate - step * step / 12);
        }

        _weights = LeadingLevels.Round(weights, out var offset);
        _constant = squaredNorm * (1 - 2 * PackedFactors.RelativeError) + offset - 1e-8;
        TypicalFactor = Math.Sqrt(Math.PI / 2 * Math.Max(0, squaredRest) / Bits);
    }

    /// <summary>
    /// At most the standard deviation of the estimate for a point at this squared distance, for each unit of its factor. The
    /// signs have 1 - 2/pi of their energy across the rest, where it meets the step to the query; the tables add their rounding.
    /// </summary>
    public double NoisePerFactor(double squaredDistance) =>
        2 * Math.Sqrt((1 - 2 / Math.PI) * squaredDistance + _step * _step * Bits / 48);

    public ScanTest TestFor(SketchGate gate) =>
        new((float)(-2 * _step), (float)(2 * _step * SignTables.Zero * Bits / 4), _weights, (float)_constant, gate.FactorSlack,
            gate.Threshold);
}
