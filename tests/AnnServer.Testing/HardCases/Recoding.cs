using System.Numerics.Tensors;

namespace AnnServer.Testing.HardCases;

public enum Form
{
    Dense,
    Sparse,
    Bits,
    Tokens,
}

/// <summary>
/// Turns a dense set into the other kinds of data, through random projections that keep near points near. The results are still
/// arrays of floats, with 0 for what is absent, so that one brute force serves them all.
/// </summary>
public static class Recoding
{
    public const int Projections = 256;

    /// <summary>The entries of a sparse vector, and the tokens of a set: those of the strongest projections.</summary>
    private const int Entries = 32;

    public static HardSet In(this HardSet set, Form form)
    {
        if (form == Form.Dense) return set;
        var random = new Random(1);
        var dimension = set.Points[0].Vector.Length;
        var axes = Enumerable.Range(0, Projections).Select(_ => Draws.Vector(dimension, _ => random.Normal())).ToArray();
        var middle = Draws.Vector(dimension, i => set.Points.Take(255).Select(point => point.Vector[i]).Order().ElementAt(127));
        return set.Select(vector =>
        {
            var centred = Draws.Vector(dimension, i => vector[i] - middle[i]);
            var projected = Array.ConvertAll(axes, axis => TensorPrimitives.Dot<float>(axis, centred));
            if (form == Form.Bits) return Array.ConvertAll(projected, value => value > 0 ? 1f : 0);
            float[] sorted = [.. projected];
            Array.Sort(sorted);
            return Array.ConvertAll(projected, value => value < sorted[^Entries] ? 0 : form == Form.Tokens ? 1 : value);
        });
    }
}
