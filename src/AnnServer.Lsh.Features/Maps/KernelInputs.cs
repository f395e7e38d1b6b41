using System.Runtime.InteropServices;
using AnnServer.Lsh.Elementary;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>Checks inputs against a plan, and puts them in the form that its banks read.</summary>
internal static class KernelInputs
{
    // A vector that was normalised in floats may be this much longer than was meant.
    private const double NormSlack = 1 + 1e-6;

    /// <summary>Returns the norm of each dense input.</summary>
    public static double[] Check(KernelPlan plan, IReadOnlyList<FeatureInput> inputs, Side side)
    {
        var norms = new double[inputs.Count];
        for (var i = 0; i < norms.Length; i++)
        {
            var problem = plan.Kernel.Kind switch
            {
                KernelKind.Jaccard => SetProblem(inputs[i]),
                KernelKind.Hamming => BitsProblem(inputs[i], plan.InputDimension),
                _ => VectorProblem(inputs[i], plan, side, out norms[i]),
            };
            if (problem is not null) throw FeatureException.AtInput(i, problem);
        }

        return norms;
    }

    public static byte[] Prepare(KernelPlan plan, FeatureInput input, Side side)
    {
        switch (input)
        {
            case FeatureInput.Bits bits:
                return bits.Packed.ToArray();
            case FeatureInput.Tokens tokens:
                return Set(tokens.Names.Count, i => TokenHashes.Of(System.Text.Encoding.UTF8.GetBytes(tokens.Names[i])));
            case FeatureInput.Text text:
                var shingles = text.Split(plan.Kernel.Tokenizer);
                return Set(shingles.Count, i => TokenHashes.Of(shingles[i]));
            default:
                return Scaled(((FeatureInput.Dense)input).Values.Span, plan.Kernel, side);
        }
    }

    private static string? SetProblem(FeatureInput input) => input switch
    {
        FeatureInput.Tokens { Weights.IsEmpty: false } => "the Jaccard kernel takes no weights",
        FeatureInput.Tokens { Names.Count: 0 } or FeatureInput.Text { Value: "" } =>
            "the set is empty, and the Jaccard kernel needs at least one token",
        FeatureInput.Tokens or FeatureInput.Text => null,
        _ => $"it is {input.Kind}, but the Jaccard kernel takes tokens or text",
    };

    private static string? BitsProblem(FeatureInput input, int bits) => input switch
    {
        FeatureInput.Bits { Packed.Length: var bytes } =>
            bytes == (bits + 7) / 8 ? null : $"it has {8L * bytes} bits, but this map takes {bits}",
        _ => $"it is {input.Kind}, but the Hamming kernel takes bits",
    };

    private static string? VectorProblem(FeatureInput input, KernelPlan plan, Side side, out double norm)
    {
        norm = 0;
        if (input is not FeatureInput.Dense { Values.Span: var vector })
            return $"it is {input.Kind}, but this kernel takes dense vectors";
        if (vector.Length != plan.InputDimension)
            return $"it has {vector.Length} coordinates, but this map takes {plan.InputDimension}";

        var kernel = plan.Kernel;
        norm = Norm(vector);
        if (!double.IsFinite(norm)) return "it holds NaN or infinity; every value must be finite";
        return kernel.Kind switch
        {
            KernelKind.Geodesic => norm > 0 ? null : "it is a zero vector, which has no angle",
            KernelKind.InnerProduct => norm <= NormSlack * NormBound(kernel, side)
                ? null
                : $"its norm is {norm:G7}, above the {(side == Side.Data ? "max_data_norm" : "max_query_norm")} " +
                    $"of {NormBound(kernel, side)}",
            _ => norm <= plan.Recipe.Reach * kernel.Sigma
                ? null
                : $"its norm is {norm:G7}, and this construction is accurate up to {plan.Recipe.Reach:0e0} times sigma; " +
                    "centre the data or raise sigma",
        };
    }

    private static byte[] Set(int count, Func<int, ulong> hash)
    {
        var hashes = new ulong[count];
        for (var i = 0; i < count; i++) hashes[i] = hash(i);
        return MemoryMarshal.AsBytes(TokenHashes.ToSet(hashes)).ToArray();
    }

    // For the inner product, each side is brought to unit length in an extra coordinate of its own, which the other leaves at
    // zero (Neyshabur, Makarychev and Srebro 2014).
    private static byte[] Scaled(ReadOnlySpan<float> vector, Kernel kernel, Side side)
    {
        var isLifted = kernel.Kind == KernelKind.InnerProduct;
        var factor = 1 / (isLifted ? NormBound(kernel, side) : Recipes.Unit(kernel));
        var point = new byte[(vector.Length + (isLifted ? 2 : 0)) * sizeof(float)];
        var scaled = MemoryMarshal.Cast<byte, float>(point.AsSpan());
        for (var i = 0; i < vector.Length; i++) scaled[i] = (float)(vector[i] * factor);
        if (!isLifted) return point;

        var length = Norm(vector) * factor;
        scaled[side == Side.Data ? ^2 : ^1] = (float)Math.Sqrt(Math.Max(0, 1 - length * length));
        return point;
    }

    private static double NormBound(Kernel kernel, Side side) => side == Side.Data ? kernel.MaxDataNorm : kernel.MaxQueryNorm;

    // Summed in order, whatever the instruction set.
    private static double Norm(ReadOnlySpan<float> vector)
    {
        var sum = 0.0;
        foreach (double value in vector) sum += value * value;
        return Math.Sqrt(sum);
    }
}
