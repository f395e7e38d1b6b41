using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>An entry passes when its estimated squared distance, less the slack times its factor, is below the threshold.</summary>
internal readonly record struct SketchGate(float FactorSlack, float Threshold)
{
    /// <summary>Above any estimate, and finite so that sums with it stay numbers.</summary>
    public static SketchGate Open => new(0, 1e30f);

    public bool Passes(float estimate, float factor) => estimate - FactorSlack * factor < Threshold;
}

/// <summary>A query as sketches are compared with it, and how wrong those comparisons can be. Reused by one thread.</summary>
internal sealed class SketchQuery
{
    private Scratch<byte> _tables;
    private double _step;
    private double _squaredNorm;

    public ReadOnlySpan<byte> Tables => _tables.Span;

    /// <summary>The share of the rotated coordinates that the sketch leaves out.</summary>
    public double DroppedShare { get; private set; }

    public int Bits { get; private set; }

    /// <summary>The factor of a point as far from the centre as the query.</summary>
    public double TypicalFactor => Math.Sqrt(Math.PI / 2 * _squaredNorm / Bits);

    /// <summary>What an estimate gets from the query: its squared norm, less what rounding the factors may have added.</summary>
    public double Constant => _squaredNorm * (1 - 2 * PackedFactors.RelativeError) - 1e-8;

    public void Load(FramedVector query)
    {
        var kept = Sketch.Kept(query, out var scale, out _squaredNorm);
        (Bits, DroppedShare) = (kept.Length, 1 - (double)kept.Length / query.Rotated.Length);
        _step = scale * SignTables.WriteTables(kept, _tables.Resize(4 * Bits));
    }

    /// <summary>
    /// The standard deviation of the estimate for a point at this squared distance, for each unit of its factor. The signs
    /// have 1 - 2/pi of their energy across the point, which meets the query's part across it; the tables add their rounding.
    /// </summary>
    public double NoisePerFactor(double squaredDistance) =>
        2 * Math.Sqrt((1 - 2 / Math.PI) * Math.Min(squaredDistance, _squaredNorm) + _step * _step * Bits / 48);

    public ScanTest TestFor(SketchGate gate) =>
        new((float)(-2 * _step), (float)(2 * _step * SignTables.Zero * Bits / 4 - gate.FactorSlack), (float)(gate.Threshold - Constant));
}
