using System.IO.Hashing;

namespace AnnServer.Lsh.Elementary;

/// <summary>A set of tokens is kept as their 64-bit hashes, ascending and distinct.</summary>
internal static class TokenHashes
{
    public static ulong Of(ReadOnlySpan<byte> utf8) => XxHash3.HashToUInt64(utf8);

    /// <summary>Sorts in place, and returns the start of the span, which then holds each hash once.</summary>
    public static Span<ulong> ToSet(Span<ulong> hashes)
    {
        hashes.Sort();
        var count = 0;
        foreach (var hash in hashes)
            if (count == 0 || hashes[count - 1] != hash) hashes[count++] = hash;
        return hashes[..count];
    }
}
