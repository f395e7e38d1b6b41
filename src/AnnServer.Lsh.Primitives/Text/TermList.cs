using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Text;

/// <summary>A text as BM25 sees it: n ascending 64-bit hashes, n 32-bit counts, and the sum of the counts.</summary>
internal readonly ref struct TermList(ReadOnlySpan<byte> bytes)
{
    private const int BytesPerTerm = sizeof(ulong) + sizeof(int);

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public ReadOnlySpan<ulong> Hashes => MemoryMarshal.Cast<byte, ulong>(_bytes[..(Distinct * sizeof(ulong))]);

    public ReadOnlySpan<int> Counts => MemoryMarshal.Cast<byte, int>(_bytes[(Distinct * sizeof(ulong))..])[..Distinct];

    /// <summary>The text's terms, repeats included.</summary>
    public int Length => _bytes.IsEmpty ? 0 : MemoryMarshal.Read<int>(_bytes[^sizeof(int)..]);

    private int Distinct => _bytes.Length / BytesPerTerm;

    /// <summary>Lays out a text's terms, which it sorts in place.</summary>
    public static byte[] Pack(Span<ulong> terms)
    {
        terms.Sort();
        var distinct = 0;
        for (var i = 0; i < terms.Length; i++) distinct += i == 0 || terms[i] != terms[i - 1] ? 1 : 0;

        var packed = new byte[distinct * BytesPerTerm + sizeof(int)];
        var hashes = MemoryMarshal.Cast<byte, ulong>(packed.AsSpan(0, distinct * sizeof(ulong)));
        var counts = MemoryMarshal.Cast<byte, int>(packed.AsSpan(distinct * sizeof(ulong)));
        var place = -1;
        foreach (var term in terms)
        {
            if (place < 0 || hashes[place] != term) hashes[++place] = term;
            counts[place]++;
        }

        counts[^1] = terms.Length;
        return packed;
    }
}
