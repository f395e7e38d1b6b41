namespace AnnServer.Testing.HardCases;

/// <summary>Random numbers and vectors that share no code with the index.</summary>
internal static class Draws
{
    public static float Normal(this Random random) =>
        MathF.Sqrt(-2 * MathF.Log(1 - random.NextSingle())) * MathF.Cos(MathF.Tau * random.NextSingle());

    /// <summary>Student's t with two degrees of freedom, which has no variance.</summary>
    public static float Wild(this Random random) => random.Normal() / MathF.Sqrt(1e-7f - MathF.Log(1 - random.NextSingle()));

    /// <summary>A number below the limit, with a chance that falls about as its inverse.</summary>
    public static int Zipf(this Random random, int limit) => (int)Math.Pow(limit + 1, random.NextDouble()) - 1;

    public static T Pick<T>(this Random random, T[] items) => items[random.Next(items.Length)];

    public static float[] Vector(int dimension, Func<int, float> coordinate)
    {
        var vector = new float[dimension];
        for (var i = 0; i < dimension; i++) vector[i] = coordinate(i);
        return vector;
    }
}
