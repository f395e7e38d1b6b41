using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// Hashes a few weighted principal components. Neighbours agree most on those, so their angles shrink while the buckets
/// stay small. The axes are kept at one byte an entry, as every query reads them all.
/// </summary>
internal sealed class PrincipalSpace : HashSpace
{
    private readonly ushort[] _axes;
    private readonly float[] _steps;
    private readonly int _pairCount;

    /// <summary>The most that the rounded axes lengthen any vector.</summary>
    private readonly double _gain;

    public PrincipalSpace(IReadOnlyList<float[]> weightedAxes)
    {
        var dimension = weightedAxes[0].Length;
        _pairCount = QuantisedVector.PairCount(dimension);
        _axes = new ushort[weightedAxes.Count * _pairCount + ByteDot.PairsPerStep];
        _steps = new float[weightedAxes.Count];
        var rounded = new QuantisedVector();
        var rowSums = new double[Dimension];
        for (var i = 0; i < Dimension; i++)
        {
            rounded.Load(weightedAxes[i], 1, QuantisedVector.ByteLimit);
            rounded.WriteBytes(_axes.AsSpan(i * _pairCount));
            _steps[i] = (float)rounded.Step;
            for (var j = 0; j <= i; j++)
            {
                var product = Math.Abs((double)_steps[i] * _steps[j] * rounded.Dot(_axes.AsSpan(j * _pairCount)));
                rowSums[i] += product;
                if (j < i) rowSums[j] += product;
            }
        }

        // Gershgorin's bound on the axes' Gram matrix, which is close to diagonal.
        _gain = Math.Sqrt(rowSums.Max());
    }

    public override int Dimension => _steps.Length;

    public override double Cost => Dimension * (3 + _pairCount / 25.0);

    public override bool KeepsDistances => false;

    public override HashInput Map(FramedVector vector, HashSpaceScratch scratch)
    {
        var quantised = scratch.Quantised;
        quantised.Load(vector.Direction, 1, QuantisedVector.ShortLimit(vector.Direction.Length));
        var mapped = scratch.Mapped.Resize(Dimension);
        for (var i = 0; i < mapped.Length; i++) mapped[i] = _steps[i] * quantised.Dot(_axes.AsSpan(i * _pairCount));
        return Normalise(mapped, vector.Norm * quantised.Step);
    }

    public override double MapRadius(double radius, double queryNorm, double failure)
    {
        // Query and point are each rounded to shorts first: by at most half a step in each coordinate.
        var rounding = 0.5 * Math.Sqrt(2 * _pairCount) / QuantisedVector.ShortLimit(2 * _pairCount);
        return _gain * (radius + rounding * (2 * queryNorm + radius));
    }
}
