using System.Runtime.InteropServices;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Points;

/// <summary>A point's bytes, which each kind reads in its own way. Bits are packed, and any spare ones are zero.</summary>
internal readonly ref struct PointView(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    /// <summary>Of a dense vector; all finite.</summary>
    public ReadOnlySpan<float> Floats => MemoryMarshal.Cast<byte, float>(Bytes);

    /// <summary>Of a sparse vector; ascending.</summary>
    public ReadOnlySpan<uint> Indices => MemoryMarshal.Cast<byte, uint>(Bytes[..(Bytes.Length / 2)]);

    /// <summary>Of a sparse vector, behind its indices; all finite.</summary>
    public ReadOnlySpan<float> Values => MemoryMarshal.Cast<byte, float>(Bytes[(Bytes.Length / 2)..]);

    /// <summary>Of a set, as <see cref="TokenHashes.ToSet"/> leaves them.</summary>
    public ReadOnlySpan<ulong> Tokens => MemoryMarshal.Cast<byte, ulong>(Bytes);

    /// <summary>Of a text under BM25.</summary>
    public TermList Terms => new(Bytes);

    public static implicit operator PointView(ReadOnlySpan<float> vector) => new(MemoryMarshal.AsBytes(vector));

    public static implicit operator PointView(float[] vector) => new(MemoryMarshal.AsBytes<float>(vector.AsSpan()));

    /// <summary>The numbers of a dense or a sparse vector.</summary>
    public ReadOnlySpan<float> Coordinates(PointKind kind) => kind == PointKind.Sparse ? Values : Floats;

    /// <summary>A text's distinct terms, or a sparse vector's indices.</summary>
    public int TermCount(PointKind kind) => kind == PointKind.Terms ? Terms.Hashes.Length : Indices.Length;

    /// <summary>A text's terms, repeats included, or a sparse vector's indices.</summary>
    public int Length(PointKind kind) => kind == PointKind.Terms ? Terms.Length : Indices.Length;
}
