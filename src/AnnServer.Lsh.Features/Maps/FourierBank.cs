using System.Numerics;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// Random Fourier features (Rahimi and Recht 2007). Each frequency gives a cosine, in the first half of the features, and a sine,
/// in the second. That has less variance than two cosines with random phases, and takes half the projections.
/// </summary>
internal sealed class FourierBank(TiledProjection frequencies)
{
    /// <summary>Within the reach of floats, a phase is right to about 0.00002.</summary>
    public static FourierRecipe Gaussian(int dimension, double sigma) => new(dimension, 512 / Math.Sqrt(dimension), random =>
        new(new(Recipe.BankTerms, dimension, () => random.NextNormal() * Math.Sqrt(2) / sigma)));

    /// <summary>The frequencies are multivariate Cauchy, whose long tail rules out floats.</summary>
    public static FourierRecipe Laplacian(int dimension, double sigma) => new(dimension, 0, random =>
    {
        var drawn = 0;
        var divisor = 0.0;
        return new(new(Recipe.BankTerms, dimension, () =>
        {
            if (drawn++ % dimension == 0) divisor = sigma * Math.Max(1e-12, Math.Abs(random.NextNormal()));
            return random.NextNormal() / divisor;
        }));
    });

    public void Write(InputBlock block, bool inFloats, float scale, float[][] features, int first)
    {
        var phases = inFloats ? block.ProjectInFloats(frequencies) : default;
        var widePhases = inFloats ? default : block.Project(frequencies);
        Span<float> reduced = stackalloc float[Recipe.BankTerms];
        for (var row = 0; row < block.Count; row++)
        {
            var start = row * frequencies.Stride;
            for (var i = 0; !inFloats && i < reduced.Length; i++)
                reduced[i] = (float)(widePhases[start + i] - Math.Tau * Math.Round(widePhases[start + i] / Math.Tau));

            var output = features[row];
            var half = features[row].Length / 2;
            Waves(inFloats ? phases[start..] : reduced, scale, output.AsSpan(first..half), output.AsSpan(half + first));
        }
    }

    private static void Waves(ReadOnlySpan<float> phases, float scale, Span<float> cosines, Span<float> sines)
    {
        for (var i = 0; i < Math.Min(Recipe.BankTerms, cosines.Length); i += Vector<float>.Count)
        {
            var (sin, cos) = Vector.SinCos(Vector.Create(phases[i..]));
            if ((cos * scale).TryCopyTo(cosines[i..]) && (sin * scale).TryCopyTo(sines[i..])) continue;
            for (var lane = 0; i + lane < cosines.Length; lane++)
            {
                cosines[i + lane] = cos[lane] * scale;
                sines[i + lane] = sin[lane] * scale;
            }
        }
    }
}
