using System.Numerics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>Rounds of random signs and a Hadamard transform, on a vector padded to a power of two.</summary>
internal sealed class Rotation
{
    /// <summary>Three leave the sketch of a two-coordinate vector biased by a fifth of its noise.</summary>
    private const int Rounds = 4;

    private AlignedScratch<float> _diagonals;

    public Rotation(int leastLength, ulong seed)
    {
        Length = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(leastLength, Hadamard.MinLength));
        var random = new SeededRandom(seed, RandomPurpose.Rotation);
        foreach (ref var entry in _diagonals.Resize(Rounds * Length)) entry = random.NextSign() / MathF.Sqrt(Length);
    }

    public int Length { get; }

    /// <summary>
    /// How much keeping only some rotated coordinates, rescaled, lengthens a distance at this many standard deviations. The
    /// square is a chi-squared variable, whose cube root is close to normal (Wilson and Hilferty 1931).
    /// </summary>
    public static double Stretch(int kept, double droppedShare, double deviations) =>
        Math.Pow(1 + deviations * Math.Sqrt(2 * droppedShare / (9 * kept)), 1.5);

    public void Apply(ReadOnlySpan<float> vector, Span<float> rotated)
    {
        vector.CopyTo(rotated);
        rotated[vector.Length..].Clear();
        for (var round = 0; round < Rounds; round++) Hadamard.Transform(rotated, _diagonals.Span.Slice(round * Length, Length));
    }
}
