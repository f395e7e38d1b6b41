using System.Buffers.Binary;
using System.Numerics;

namespace AnnServer.Storage.Files;

/// <summary>The Castagnoli checksum, on the processor's own instruction where it has one.</summary>
internal static class Crc32C
{
    public static uint Of(ReadOnlySpan<byte> bytes) => Extend(0, bytes);

    /// <summary>The checksum of the bytes that gave <paramref name="checksum"/>, followed by <paramref name="bytes"/>.</summary>
    public static uint Extend(uint checksum, ReadOnlySpan<byte> bytes)
    {
        var state = ~checksum;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
            state = BitOperations.Crc32C(state, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        foreach (var last in bytes)
            state = BitOperations.Crc32C(state, last);
        return ~state;
    }

    /// <summary>Writes into the last four bytes the checksum of those before them.</summary>
    public static void Seal(Span<byte> block) =>
        BinaryPrimitives.WriteUInt32LittleEndian(block[^sizeof(uint)..], Of(block[..^sizeof(uint)]));

    public static bool IsSealed(ReadOnlySpan<byte> block) =>
        block.Length >= sizeof(uint) &&
        BinaryPrimitives.ReadUInt32LittleEndian(block[^sizeof(uint)..]) == Of(block[..^sizeof(uint)]);
}
