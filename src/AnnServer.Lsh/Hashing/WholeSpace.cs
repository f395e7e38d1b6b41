using System.Numerics;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Hashing;

/// <summary>Hashes the whole vector.</summary>
internal sealed class WholeSpace(Frame frame) : HashSpace
{
    /// <summary>Longer vectors are cut to this many rotated coordinates, which keeps distances to about 2%.</summary>
    private const int MaxDimension = 2048;

    public override int Dimension { get; } = DimensionOf(frame.Dimension);

    public override bool KeepsDistances => true;

    public static int DimensionOf(int frameDimension) => frameDimension <= LaneRotation.Length
        ? frameDimension
        : Math.Min((int)BitOperations.RoundUpToPowerOf2((uint)frameDimension), MaxDimension);

    public override HashInput Map(FramedVector vector, HashSpaceScratch scratch)
    {
        if (frame.Dimension <= LaneRotation.Length) return new(vector.Direction, vector.Norm);

        // The cross-polytopes fold a longer vector, which is safe only once a rotation has spread it over all coordinates.
        if (Dimension == frame.Rotation.Length) return new(vector.Rotated, vector.Norm);
        var kept = scratch.Mapped.Resize(Dimension);
        vector.Rotated[..Dimension].CopyTo(kept);
        return Normalise(kept, vector.Norm * Math.Sqrt((double)frame.Rotation.Length / Dimension));
    }

    public override double MapRadius(double radius, double queryNorm, double failure) =>
        frame.Rotation.Length <= MaxDimension ? radius : radius * Rotation.Stretch(Dimension, 1, Gaussian.Exceeded(failure));
}
