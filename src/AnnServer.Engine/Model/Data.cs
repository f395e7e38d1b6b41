namespace AnnServer.Engine.Model;

/// <summary>What is hashed and compared, as the caller wrote it.</summary>
internal abstract record Data(DataKind Kind)
{
    public sealed record Dense(ReadOnlyMemory<float> Values) : Data(DataKind.Dense);

    /// <summary>The indices may come in any order.</summary>
    public sealed record Sparse(ReadOnlyMemory<uint> Indices, ReadOnlyMemory<float> Values) : Data(DataKind.Sparse);

    /// <summary>There are no weights, or one for each name.</summary>
    public sealed record Tokens(IReadOnlyList<string> Names, ReadOnlyMemory<float> Weights = default) : Data(DataKind.Tokens);

    /// <summary>Eight to a byte, the first highest.</summary>
    public sealed record Bits(ReadOnlyMemory<byte> Packed) : Data(DataKind.Bits);

    public sealed record Text(string Value) : Data(DataKind.Text);
}
