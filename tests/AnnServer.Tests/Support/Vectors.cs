namespace AnnServer.Tests.Support;

/// <summary>Seeded test data.</summary>
internal sealed class Vectors(int dimension, int seed)
{
    private readonly Random _random = new(seed);

    /// <summary>Uniform in the cube from -1 to 1.</summary>
    public float[] Next() => Near(new float[dimension], 1);

    public float[][] Next(int count) => [.. Enumerable.Range(0, count).Select(_ => Next())];

    /// <summary>Uniform in the cube that reaches <paramref name="spread"/> from the centre along each axis.</summary>
    public float[] Near(float[] centre, float spread) =>
        Array.ConvertAll(centre, x => x + spread * (2 * _random.NextSingle() - 1));

    /// <summary>Takes the centres in turn.</summary>
    public float[][] Around(float[][] centres, float spread, int count) =>
        [.. Enumerable.Range(0, count).Select(i => Near(centres[i % centres.Length], spread))];
}
