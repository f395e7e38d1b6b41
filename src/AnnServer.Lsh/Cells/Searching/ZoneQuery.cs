using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>A query in the forms that one zone compares with. Distances are in the grid's steps. Reused by one thread.</summary>
internal sealed class ZoneQuery
{
    /// <summary>Further out than this many steps, squared distances would not fit the floats that a scan works in.</summary>
    private const float FarthestCoordinate = 1e12f;

    /// <summary>The share of a sign vector's energy that lies across the residual which it stands for.</summary>
    private const float EnergyAcross = 1 - 2 / MathF.PI;

    private AlignedScratch<float> _coordinates;
    private AlignedScratch<float> _rotated;
    private AlignedScratch<short> _rounded;
    private AlignedScratch<byte> _tables;
    private double _roundedSquaredNorm;
    private double _twiceRoundingStep;
    private float _tableStep;
    private float _tableVariance;

    /// <summary>No point's true distance differs by more than this from the root of what <see cref="Measure"/> gives.</summary>
    public double Error { get; private set; }

    public ReadOnlySpan<byte> Tables => _tables.Span;

    /// <summary>Room for the query's coordinates, which the caller fills before <see cref="TryRound"/>.</summary>
    public Span<float> Coordinates(Zone zone) => _coordinates.Resize(zone.Grid.Width);

    /// <summary>Prepares <see cref="Measure"/>. False if the query is too far away for this zone's numbers.</summary>
    /// <param name="zone">The zone.</param>
    /// <param name="isOnGrid">Whether the coordinates are whole numbers, and exact.</param>
    public bool TryRound(Zone zone, bool isOnGrid)
    {
        var coordinates = _coordinates.Span;
        var largest = Rounding.LargestMagnitude(coordinates);
        if (!(largest < FarthestCoordinate)) return false;

        var scale = isOnGrid ? 1 : QuantisedVector.ShortLimit(coordinates.Length) / Math.Max(1, largest);
        var sums = Rounding.ToShorts(coordinates, scale, 0, _rounded.Resize(coordinates.Length));
        _roundedSquaredNorm = sums.SquaredSum / ((double)scale * scale);
        _twiceRoundingStep = 2.0 / scale;
        var roundingError = 1.001 * Math.Sqrt(sums.SquaredError) / scale;
        Error = zone.CodeError + (isOnGrid ? 0 : roundingError + 2 * zone.Grid.PlacingError(Math.Sqrt(_roundedSquaredNorm) + 1));
        return true;
    }

    /// <summary>Prepares the lookup tables, which only sketches need.</summary>
    public void Sketch(Zone zone)
    {
        var rotated = _rotated.Resize(zone.Grid.Width);
        TensorPrimitives.Subtract(_coordinates.Span, zone.Mean, rotated);
        zone.SketchSpace.Rotate(rotated);
        _tableStep = SignTables.WriteTables(rotated, _tables.Resize(4 * rotated.Length));
        _tableVariance = _tableStep * _tableStep * rotated.Length / 48;
    }

    /// <summary>The squared distance to a code.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Measure(ReadOnlySpan<sbyte> code)
    {
        var (dot, squaredNorm) = CodeDot.Compute(code, _rounded.Span);
        return double.MaxNative(squaredNorm - _twiceRoundingStep * dot + _roundedSquaredNorm, 0);
    }

    /// <summary>
    /// The standard deviation of an estimate, for each unit of the entry's slope. Only the part of the query that lies across the
    /// residual meets the signs' noise, and that part is no longer than the way to the centre, or to the point.
    /// </summary>
    public float NoisePerSlope(float squaredToCentre, float squaredToPoint) =>
        2 * MathF.Sqrt(EnergyAcross * float.MinNative(squaredToCentre, squaredToPoint) + _tableVariance);

    /// <summary>Makes a scan of the bucket give each entry's estimate, less this much for each unit of its slope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ResidualTerms TermsFor(in Bucket bucket, float squaredToCentre, float slackPerSlope, float gate)
    {
        // This covers the worst that rounding can do to the two factors, and to the floats of the scan.
        var rounding = bucket.OffsetUnit + bucket.SlopeUnit * MathF.Sqrt(_rounded.Span.Length * squaredToCentre)
            + 1e-5f * squaredToCentre;
        var sumScale = -2 * _tableStep * bucket.SlopeUnit;
        var sumOffset = -sumScale * ResidualScan.ZeroSum - slackPerSlope * bucket.SlopeUnit;
        return new(squaredToCentre - rounding, bucket.OffsetUnit, sumScale, sumOffset, gate);
    }
}
