using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Hashing;

/// <summary>A linear map from a frame to the vectors that are hashed.</summary>
internal abstract class HashSpace
{
    public abstract int Dimension { get; }

    /// <summary>Roughly what mapping one vector costs, in scanned entries.</summary>
    public virtual double Cost => 0;

    /// <summary>Whether distances here are those of the frame, in whatever direction they lie.</summary>
    public abstract bool KeepsDistances { get; }

    /// <summary>The result lasts until the vector or the scratch is next used.</summary>
    public abstract HashInput Map(FramedVector vector, HashSpaceScratch scratch);

    /// <summary>A radius here that holds a point which is within the radius in the frame, except with the given chance.</summary>
    public abstract double MapRadius(double radius, double queryNorm, double failure);

    protected static HashInput Normalise(Span<float> mapped, double scale)
    {
        var length = TensorPrimitives.Norm<float>(mapped);
        TensorPrimitives.Multiply(mapped, length > 1e-20f ? 1 / length : 0, mapped);
        return new(mapped, length * scale);
    }
}

internal sealed class HashSpaceScratch
{
    public Scratch<float> Mapped;

    public QuantisedVector Quantised { get; } = new();
}
