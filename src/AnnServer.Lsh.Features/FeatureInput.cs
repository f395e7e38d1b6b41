using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Features;

/// <summary>One item to map or hash. It refers to the caller's memory and copies nothing.</summary>
public abstract record FeatureInput
{
    private protected FeatureInput()
    {
    }

    internal abstract string Kind { get; }

    public sealed record Dense(ReadOnlyMemory<float> Values) : FeatureInput
    {
        internal override string Kind => "a dense vector";
    }

    /// <summary>Hashed as tokens: index 17 is the token "17".</summary>
    public sealed record Sparse(ReadOnlyMemory<uint> Indices, ReadOnlyMemory<float> Values) : FeatureInput
    {
        internal override string Kind => "a sparse vector";
    }

    /// <summary>Taken as they are, with no normalisation. The weights are empty, or one for each token.</summary>
    public sealed record Tokens(IReadOnlyList<string> Names, ReadOnlyMemory<float> Weights = default) : FeatureInput
    {
        internal override string Kind => "a set of tokens";
    }

    /// <summary>Eight coordinates a byte, the first in the highest bit.</summary>
    public sealed record Bits(ReadOnlyMemory<byte> Packed) : FeatureInput
    {
        internal override string Kind => "a string of bits";
    }

    public sealed record Text(string Value) : FeatureInput
    {
        internal override string Kind => "text";

        internal Shingles Split(Tokenizer tokenizer) => tokenizer.Split(System.Text.Encoding.UTF8.GetBytes(Value));
    }
}
