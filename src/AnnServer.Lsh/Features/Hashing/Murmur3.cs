using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Features.Hashing;

/// <summary>Appleby's MurmurHash3, x86_32, which scikit-learn hashes features with.</summary>
internal static class Murmur3
{
    /// <summary>The bytes that must follow the key, so that its tail is one masked load whatever its length.</summary>
    public const int Slack = sizeof(uint);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Hash(ReadOnlySpan<byte> keyAndSlack, uint seed)
    {
        var (hash, length) = (seed, keyAndSlack.Length - Slack);
        for (var i = 0; i + 4 <= length; i += 4)
            hash = BitOperations.RotateLeft(hash ^ Scramble(Word(keyAndSlack, i)), 13) * 5 + 0xE6546B64;

        hash ^= Scramble(Word(keyAndSlack, length & ~3) & (1u << 8 * (length & 3)) - 1) ^ (uint)length;
        hash = (hash ^ hash >> 16) * 0x85EBCA6B;
        hash = (hash ^ hash >> 13) * 0xC2B2AE35;
        return (int)(hash ^ hash >> 16);
    }

    private static uint Word(ReadOnlySpan<byte> bytes, int start) =>
        BinaryPrimitives.ReadUInt32LittleEndian(bytes.Slice(start, 4));

    private static uint Scramble(uint word) => BitOperations.RotateLeft(word * 0xCC9E2D51, 15) * 0x1B873593;
}
