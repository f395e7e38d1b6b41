using System.Buffers.Binary;

namespace AnnServer.Storage.Batches;

internal enum OperationKind : byte
{
    Put = 1,
    Delete = 2,
    DropSpace = 3,
}

/// <summary>
/// One step of a batch, as it is logged: kind (1 byte), key length (2), value length (4), space (4), key, value.
/// </summary>
internal readonly ref struct Operation
{
    private const int SpaceOffset = 7;
    private const int HeaderBytes = SpaceOffset + sizeof(uint);

    private readonly ReadOnlySpan<byte> _bytes;

    /// <summary>Reads the operation with which <paramref name="bytes"/> begins.</summary>
    public Operation(ReadOnlySpan<byte> bytes) => _bytes = bytes;

    public OperationKind Kind => (OperationKind)_bytes[0];

    public uint Space => BinaryPrimitives.ReadUInt32LittleEndian(_bytes[SpaceOffset..]);

    /// <summary>The space's number followed by the key.</summary>
    public ReadOnlySpan<byte> FullKey => _bytes.Slice(SpaceOffset, sizeof(uint) + KeyLength);

    public ReadOnlySpan<byte> Value => _bytes.Slice(HeaderBytes + KeyLength, ValueLength);

    public int Size => SizeOf(KeyLength, ValueLength);

    private int KeyLength => BinaryPrimitives.ReadUInt16LittleEndian(_bytes[1..]);

    private int ValueLength => BinaryPrimitives.ReadInt32LittleEndian(_bytes[3..]);

    public static int SizeOf(int keyLength, int valueLength) => HeaderBytes + keyLength + valueLength;

    /// <summary>Whether the bytes are a run of whole operations, such as a batch can hold.</summary>
    public static bool AreWellFormed(ReadOnlySpan<byte> chunk)
    {
        while (chunk.Length >= HeaderBytes)
        {
            var next = new Operation(chunk);
            if (next.Kind is < OperationKind.Put or > OperationKind.DropSpace || next.KeyLength > WriteBatch.MaxKeyBytes ||
                (uint)next.ValueLength > (next.Kind == OperationKind.Put ? WriteBatch.MaxValueBytes : 0) ||
                next.Size > chunk.Length)
            {
                return false;
            }

            chunk = chunk[next.Size..];
        }

        return chunk.IsEmpty;
    }

    /// <summary>Writes all but the value, and returns the room for it.</summary>
    public static Span<byte> Write(
        Span<byte> target, OperationKind kind, uint space, scoped ReadOnlySpan<byte> key, int valueLength)
    {
        target[0] = (byte)kind;
        BinaryPrimitives.WriteUInt16LittleEndian(target[1..], (ushort)key.Length);
        BinaryPrimitives.WriteInt32LittleEndian(target[3..], valueLength);
        BinaryPrimitives.WriteUInt32LittleEndian(target[SpaceOffset..], space);
        key.CopyTo(target[HeaderBytes..]);
        return target.Slice(HeaderBytes + key.Length, valueLength);
    }
}
