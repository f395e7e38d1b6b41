using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Features.Hashing;

/// <summary>
/// Appleby's MurmurHash3, x86_32, which scikit-learn hashes features with. Tokens are so short that converting one to UTF-8 would
/// take longer than hashing it, so this also reads ASCII straight from a string.
/// </summary>
internal static class Murmur3
{
    private const ulong BeyondAscii = 0xFF80_FF80_FF80_FF80;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Hash(ReadOnlySpan<byte> key, uint seed) => Hash(key, seed, out _);

    /// <summary>False if the key is not ASCII.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryHash(ReadOnlySpan<char> key, uint seed, out int hash)
    {
        hash = Hash(MemoryMarshal.Cast<char, ushort>(key), seed, out var bitsSeen);
        return (bitsSeen & BeyondAscii) == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Hash<T>(ReadOnlySpan<T> key, uint seed, out ulong bitsSeen)
        where T : unmanaged, IBinaryInteger<T>
    {
        uint hash = seed;
        uint tail = 0;
        var length = key.Length;
        var seen = 0ul;
        for (var i = 0; i + 4 <= length; i += 4)
            hash = BitOperations.RotateLeft(hash ^ Scramble(Word(key.Slice(i, 4), ref seen)), 13) * 5 + 0xE6546B64;

        // Overlapping reads take the last one to three units without a branch on how many there are.
        if (length >= 4)
        {
            tail = (uint)((ulong)Word(key[^4..], ref seen) >> 32 - 8 * (length & 3));
        }
        else if (length > 0)
        {
            uint first = uint.CreateTruncating(key[0]);
            uint middle = uint.CreateTruncating(key[length >> 1]);
            var last = uint.CreateTruncating(key[^1]);
            seen |= first | middle | last;
            tail = first | middle << 8 * (length >> 1) | last << 8 * (length - 1);
        }

        bitsSeen = seen;
        hash ^= Scramble(tail) ^ (uint)length;
        hash = (hash ^ hash >> 16) * 0x85EBCA6B;
        hash = (hash ^ hash >> 13) * 0xC2B2AE35;
        return (int)(hash ^ hash >> 16);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Word<T>(ReadOnlySpan<T> four, ref ulong seen)
        where T : unmanaged
    {
        if (typeof(T) == typeof(byte)) return BinaryPrimitives.ReadUInt32LittleEndian(MemoryMarshal.AsBytes(four));
        var units = BinaryPrimitives.ReadUInt64LittleEndian(MemoryMarshal.AsBytes(four));
        seen |= units;
        units |= units >> 8;
        return (uint)(units & 0xFFFF | units >> 16 & 0xFFFF_0000);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Scramble(uint word) => BitOperations.RotateLeft(word * 0xCC9E2D51, 15) * 0x1B873593;
}
