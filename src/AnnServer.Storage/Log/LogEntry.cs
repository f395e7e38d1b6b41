using System.Buffers.Binary;
using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Log;

/// <summary>
/// A piece of a batch: sequence number (8 bytes), bytes left in its chunk with these included (4), whether it ends the batch (1),
/// the piece, CRC32C (4).
/// </summary>
internal readonly record struct LogEntry(long Sequence, int ChunkBytesLeft, bool EndsBatch, ReadOnlyMemory<byte> Piece)
    : ILogEnqueueEntry
{
    private const int HeaderBytes = 13;
    private const int MaxChunkBytes = WriteBatch.MaxValueBytes + (2 * WriteBatch.MaxKeyBytes);

    public int SerializedLength => HeaderBytes + Piece.Length + sizeof(uint);

    /// <summary>Null if the bytes fail their checksum, or give lengths that no entry has.</summary>
    public static LogEntry? Parse(ReadOnlyMemory<byte> memory)
    {
        var bytes = memory.Span;
        if (bytes.Length < HeaderBytes + sizeof(uint) || !Crc32C.IsSealed(bytes))
            return null;
        var entry = new LogEntry(
            BinaryPrimitives.ReadInt64LittleEndian(bytes),
            BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]),
            bytes[12] != 0,
            memory[HeaderBytes..^sizeof(uint)]);
        return entry.ChunkBytesLeft >= entry.Piece.Length && entry.ChunkBytesLeft is > 0 and <= MaxChunkBytes ? entry : null;
    }

    public void SerializeTo(Span<byte> dest)
    {
        BinaryPrimitives.WriteInt64LittleEndian(dest, Sequence);
        BinaryPrimitives.WriteInt32LittleEndian(dest[8..], ChunkBytesLeft);
        dest[12] = EndsBatch ? (byte)1 : (byte)0;
        Piece.Span.CopyTo(dest[HeaderBytes..]);
        Crc32C.Seal(dest);
    }
}
