using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Persistence;

/// <summary>Data as it is stored, and as the index holds it. Dense vectors are borrowed from the request.</summary>
internal readonly struct EncodedData
{
    private readonly ReadOnlyMemory<float> _vector;
    private readonly ReadOnlyMemory<byte> _stored;
    private readonly byte[]? _prepared;

    public EncodedData(ReadOnlyMemory<float> vector) => _vector = vector;

    /// <param name="stored">As stored.</param>
    /// <param name="prepared">Null if the index holds the same bytes.</param>
    public EncodedData(ReadOnlyMemory<byte> stored, byte[]? prepared)
    {
        _stored = stored;
        _prepared = prepared;
    }

    public ReadOnlySpan<byte> Stored => _vector.IsEmpty ? _stored.Span : MemoryMarshal.AsBytes(_vector.Span);

    public PointView Point => new(_prepared ?? Stored);

    /// <summary>Whether the index holds another form, from which it cannot give the stored bytes back.</summary>
    public bool IsPrepared => _prepared is not null;
}

/// <summary>
/// The stored forms, all little-endian: floats; packed bits; all the indices and then all the values, in the order given;
/// each token in UTF-8 behind its length; text in UTF-8.
/// </summary>
/// <param name="Keywords">How a text's words are stemmed under BM25. Null under any other metric.</param>
internal sealed record DataCodec(DataKind Kind, Tokenizer Tokenizer, Stemming? Keywords = null)
{
    /// <summary>Like <see cref="Encode"/>, for data that is searched for and never stored.</summary>
    public EncodedData EncodeQuery(Data data) => Keywords is { } stemming
        ? new(default, Lsh.Text.Keywords.ToQuery(Encoding.UTF8.GetBytes(((Data.Text)data).Value), stemming))
        : Encode(data);

    /// <summary>The data must be valid for the collection.</summary>
    public EncodedData Encode(Data data)
    {
        if (data is Data.Dense dense) return new(dense.Values);
        var stored = data switch
        {
            Data.Bits bits => bits.Packed,
            Data.Sparse sparse =>
                (byte[])[.. MemoryMarshal.AsBytes(sparse.Indices.Span), .. MemoryMarshal.AsBytes(sparse.Values.Span)],
            Data.Tokens tokens => Frame(tokens.Names),
            Data.Text text => Encoding.UTF8.GetBytes(text.Value),
            _ => throw new UnreachableException(),
        };
        var prepared = Prepare(stored.Span);
        // The hashes of a text can be many times its size. They are held here, and then in the index.
        Allowance.Current?.Take(2L * (prepared?.Length ?? 0));
        return new(stored, prepared);
    }

    public Data Decode(ReadOnlySpan<byte> stored)
    {
        var point = new PointView(stored);
        return Kind switch
        {
            DataKind.Dense => new Data.Dense(point.Floats.ToArray()),
            DataKind.Bits => new Data.Bits(stored.ToArray()),
            DataKind.Sparse => new Data.Sparse(point.Indices.ToArray(), point.Values.ToArray()),
            DataKind.Tokens => new Data.Tokens(MapTokens(stored, Encoding.UTF8.GetString)),
            _ => new Data.Text(Encoding.UTF8.GetString(stored)),
        };
    }

    /// <summary>The point that the index holds, or null if that is the stored bytes themselves.</summary>
    public byte[]? Prepare(ReadOnlySpan<byte> stored) => Kind switch
    {
        DataKind.Sparse => Sorted(stored),
        DataKind.Tokens => ToSet(CollectionsMarshal.AsSpan(MapTokens(stored, TokenHashes.Of))),
        DataKind.Text when Keywords is { } stemming => Lsh.Text.Keywords.ToTerms(stored, stemming),
        DataKind.Text => ToSet(HashShingles(stored)),
        _ => null,
    };

    /// <summary>The stored size of a set of tokens.</summary>
    public static long SizeOf(IReadOnlyList<string> tokens) =>
        tokens.Sum(token => (long)Varint.FramedSize(Encoding.UTF8.GetByteCount(token)));

    private static byte[] Frame(IReadOnlyList<string> tokens)
    {
        var stored = new byte[SizeOf(tokens)];
        var position = 0;
        foreach (var token in tokens)
        {
            Varint.Write(stored, ref position, Encoding.UTF8.GetByteCount(token));
            position += Encoding.UTF8.GetBytes(token, stored.AsSpan(position));
        }
        return stored;
    }

    private static List<T> MapTokens<T>(ReadOnlySpan<byte> stored, Func<ReadOnlySpan<byte>, T> map)
    {
        List<T> mapped = [];
        for (var position = 0; position < stored.Length;)
        {
            var length = Varint.Read(stored, ref position);
            mapped.Add(map(stored.Slice(position, length)));
            position += length;
        }
        return mapped;
    }

    private static byte[] ToSet(Span<ulong> hashes) => [.. MemoryMarshal.AsBytes(TokenHashes.ToSet(hashes))];

    private static byte[]? Sorted(ReadOnlySpan<byte> stored)
    {
        if (SparseIndices.AreAscending(new PointView(stored).Indices)) return null;
        var sorted = stored.ToArray();
        var half = stored.Length / 2;
        MemoryMarshal.Cast<byte, uint>(sorted.AsSpan(0, half)).Sort(MemoryMarshal.Cast<byte, float>(sorted.AsSpan(half)));
        return sorted;
    }

    private ulong[] HashShingles(ReadOnlySpan<byte> text)
    {
        var shingles = Tokenizer.Split(text);
        var hashes = new ulong[shingles.Count];
        for (var i = 0; i < hashes.Length; i++) hashes[i] = TokenHashes.Of(shingles[i]);
        return hashes;
    }
}
