using System.Numerics.Tensors;

namespace AnnServer.Lsh.Hashing;

/// <summary>A matrix of independent standard normal entries.</summary>
internal sealed class GaussianProjection
{
    private readonly float[] _entries;

    public GaussianProjection(int outputs, int dimension, SeededRandom random)
    {
        _entries = new float[outputs * dimension];
        foreach (ref var entry in _entries.AsSpan()) entry = (float)random.NextNormal();
    }

    public static double Cost(int outputs, int dimension) => outputs * (5 + dimension / 20.0);

    public void Apply(ReadOnlySpan<float> vector, Span<float> projected)
    {
        for (var i = 0; i < projected.Length; i++)
            projected[i] = TensorPrimitives.Dot(vector, _entries.AsSpan(i * vector.Length, vector.Length));
    }
}
