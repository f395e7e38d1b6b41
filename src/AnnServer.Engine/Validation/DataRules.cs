using System.Numerics.Tensors;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Validation;

/// <summary>Checks what must hold of any data, whatever it is for.</summary>
internal static class DataRules
{
    public static void Check(Data data, Limits limits, in Location location)
    {
        switch (data)
        {
            case Data.Dense dense:
                CheckFinite(dense.Values.Span, "the vector's values", location);
                break;
            case Data.Sparse sparse:
                CheckSparse(sparse, limits, location);
                break;
            case Data.Tokens tokens:
                CheckTokens(tokens, limits, location);
                break;
            case Data.Text text:
                if (ValueRules.TextProblem(text.Value) is { } problem) throw location.Refuse($"the text {problem}");
                CheckSize(Encoding.UTF8.GetByteCount(text.Value), "the text takes", limits, location);
                break;
        }
    }

    public static void Check(Tokenizer tokenizer, string field)
    {
        var unit = tokenizer.Unit == ShingleUnit.Words ? "words" : "characters";
        SettingsRules.CheckCount($"{field}.{unit}", (uint)tokenizer.Length, Tokenizer.MaxLength);
    }

    /// <summary>The field of the API's Data that holds this kind.</summary>
    public static string FieldOf(DataKind kind) => $"data.{kind.ToString().ToLowerInvariant()}";

    private static void CheckSparse(Data.Sparse sparse, Limits limits, in Location location)
    {
        if (sparse.Indices.Length != sparse.Values.Length)
        {
            throw location.Refuse(
                $"the vector has {sparse.Indices.Length} indices and {sparse.Values.Length} values; give a value for each index");
        }
        CheckSize(sparse.Indices.Length * 8L, "at 8 bytes an entry, the vector takes", limits, location);
        CheckFinite(sparse.Values.Span, "the vector's values", location);
        if (SparseIndices.FindRepeat(sparse.Indices.Span) is { } index)
            throw location.Refuse($"the vector has the index {index} twice; each may come once");
    }

    private static void CheckTokens(Data.Tokens tokens, Limits limits, in Location location)
    {
        if (!tokens.Weights.IsEmpty && tokens.Weights.Length != tokens.Names.Count)
        {
            throw location.Refuse(
                $"there are {tokens.Names.Count} tokens and {tokens.Weights.Length} weights; give no weights, or one for each");
        }
        CheckFinite(tokens.Weights.Span, "weights", location);
        for (var i = 0; i < tokens.Names.Count; i++)
            if (ValueRules.TextProblem(tokens.Names[i]) is { } problem) throw location.Refuse($"tokens[{i}] {problem}");
        CheckSize(DataCodec.SizeOf(tokens.Names), "with their lengths, the tokens take", limits, location);
    }

    private static void CheckFinite(ReadOnlySpan<float> values, string field, in Location location)
    {
        if (values.IsEmpty || TensorPrimitives.IsFiniteAll(values)) return;
        var index = 0;
        while (float.IsFinite(values[index])) index++;
        throw location.Refuse($"{field}[{index}] is {values[index]}; every value must be finite");
    }

    private static void CheckSize(long bytes, string subject, Limits limits, in Location location)
    {
        if (bytes > limits.MaxDataBytes) throw location.Refuse($"{subject} {bytes} bytes; the limit is {limits.MaxDataBytes}");
    }
}
