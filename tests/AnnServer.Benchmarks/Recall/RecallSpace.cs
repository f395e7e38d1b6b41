using System.Runtime.InteropServices;
using AnnServer.Lsh;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Recall;

/// <summary>A kind of data under a metric, and how the index takes the hard cases' arrays as that kind.</summary>
internal sealed record RecallSpace(Form Form, Metric Metric)
{
    public static RecallSpace[] All { get; } =
    [
        new(Form.Dense, Metric.Cosine), new(Form.Dense, Metric.Euclidean), new(Form.Dense, Metric.InnerProduct),
        new(Form.Dense, Metric.Manhattan), new(Form.Sparse, Metric.Cosine), new(Form.Sparse, Metric.Euclidean),
        new(Form.Sparse, Metric.InnerProduct), new(Form.Bits, Metric.Hamming), new(Form.Tokens, Metric.Jaccard),
    ];

    public Measure Measure => Enum.Parse<Measure>($"{Metric}");

    /// <summary>Null, for the planner's own choice, and then every family that can be named.</summary>
    public FamilyKind?[] Families => [null, .. IndexKinds.FamiliesFor(Of(dimension: 1))];

    public PointSpace Of(int dimension) => Form switch
    {
        Form.Dense => PointSpace.Dense(Metric, dimension),
        Form.Sparse => new(PointKind.Sparse, Metric, 0),
        Form.Bits => new(PointKind.Bits, Metric, dimension),
        _ => new(PointKind.Set, Metric, 0),
    };

    public PointView Encode(float[] vector)
    {
        if (Form == Form.Dense) return vector;
        var present = Enumerable.Range(0, vector.Length).Where(i => vector[i] != 0).ToArray();
        if (Form == Form.Sparse)
        {
            var values = Array.ConvertAll(present, i => vector[i]);
            return new((byte[])[.. MemoryMarshal.AsBytes(present.AsSpan()), .. MemoryMarshal.AsBytes(values.AsSpan())]);
        }

        if (Form == Form.Tokens)
        {
            var tokens = Array.ConvertAll(present, i => TokenHashes.Of(BitConverter.GetBytes(i)));
            return new(MemoryMarshal.AsBytes(TokenHashes.ToSet(tokens)));
        }

        var bits = new byte[(vector.Length + 7) / 8];
        foreach (var i in present) bits[i / 8] |= (byte)(1 << i % 8);
        return new(bits);
    }

    public override string ToString() => Form == Form.Sparse ? $"Sparse{Metric}" : $"{Metric}";
}
