using MathNet.Numerics.Distributions;

namespace AnnServer.Lsh.Tests.Support;

/// <summary>Seeded test data, and plain arithmetic that shares nothing with the index.</summary>
internal static class Vectors
{
    public static float[] Gaussian(Random random, int dimension, double scale = 1) =>
        [.. Enumerable.Range(0, dimension).Select(_ => (float)(scale * Normal.Sample(random, 0, 1)))];

    public static float[] Unit(Random random, int dimension) => Normalised(Gaussian(random, dimension));

    public static float[] Normalised(float[] vector) => Mix(vector, 1 / Math.Sqrt(Dot(vector, vector)), vector, 0);

    public static float[] Mix(float[] a, double aWeight, float[] b, double bWeight) =>
        [.. a.Zip(b, (x, y) => (float)(x * aWeight + y * bWeight))];

    /// <summary>A unit vector at this chord from a unit vector, in a random direction.</summary>
    public static float[] AtChord(Random random, float[] unit, double chord)
    {
        var noise = Gaussian(random, unit.Length);
        var cosine = 1 - chord * chord / 2;
        return Mix(unit, cosine, Normalised(Mix(noise, 1, unit, -Dot(noise, unit))), Math.Sqrt(1 - cosine * cosine));
    }

    /// <summary>Like real embeddings: clusters on a few latent dimensions of falling variance, plus noise in all.</summary>
    public static float[][] Embeddings(int seed, int count, int dimension, int latent = 12)
    {
        var random = new Random(seed);
        var axes = Enumerable.Range(1, latent).Select(rank => Gaussian(random, dimension, Math.Pow(rank, -0.5))).ToArray();
        var centres = Enumerable.Range(0, 30).Select(_ => Gaussian(random, latent)).ToArray();
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            var weights = Mix(centres[random.Next(centres.Length)], 1, Gaussian(random, latent), 0.6);
            var vector = Gaussian(random, dimension, 0.25);
            for (var axis = 0; axis < latent; axis++)
                for (var i = 0; i < dimension; i++) vector[i] += weights[axis] * axes[axis][i];
            return vector;
        })];
    }

    public static double Dot(float[] a, float[] b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++) sum += (double)a[i] * b[i];
        return sum;
    }

    public static double Distance(Metric metric, float[] a, float[] b)
    {
        if (metric == Metric.Cosine) return 1 - Dot(a, b) / Math.Sqrt(Dot(a, a) * Dot(b, b));
        if (metric == Metric.Manhattan) return a.Zip(b).Sum(pair => Math.Abs((double)pair.First - pair.Second));
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++) sum += ((double)a[i] - b[i]) * ((double)a[i] - b[i]);
        return Math.Sqrt(sum);
    }
}
