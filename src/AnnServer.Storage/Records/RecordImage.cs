using System.Buffers.Binary;
using AnnServer.Storage.Files;

namespace AnnServer.Storage.Records;

/// <summary>
/// A record as FASTER lays it out: header (8 bytes), key length (4), key, padding, stored length (4), CRC32C (4), whether it is a
/// deletion (1), value, padding. The checksum and the deletion mark are ours. Padding aligns to 8 bytes.
/// </summary>
internal readonly ref struct RecordImage
{
    /// <summary>The bytes that are stored in front of each value.</summary>
    public const int ValuePrefixBytes = sizeof(uint) + 1;

    private const int KeyOffset = 12;
    private const ulong PreviousAddressMask = (1UL << 48) - 1;
    private const ulong TombstoneBit = 1UL << 55;
    private const ulong ValidBit = 1UL << 56;

    private readonly ReadOnlySpan<byte> _stored;

    /// <summary>Takes apart a record of which <see cref="Measure"/> has found the whole.</summary>
    public RecordImage(long address, ReadOnlySpan<byte> bytes)
    {
        Address = address;
        PreviousAddress = (long)(BinaryPrimitives.ReadUInt64LittleEndian(bytes) & PreviousAddressMask);
        FullKey = bytes.Slice(KeyOffset, BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]));
        var rest = bytes[Align(KeyOffset + FullKey.Length)..];
        _stored = rest.Slice(sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(rest));
    }

    public long Address { get; }

    /// <summary>The next older record in the hash chain.</summary>
    public long PreviousAddress { get; }

    /// <summary>The space's number followed by the key.</summary>
    public ReadOnlySpan<byte> FullKey { get; }

    public uint Space => BinaryPrimitives.ReadUInt32LittleEndian(FullKey);

    public ReadOnlySpan<byte> Key => FullKey[sizeof(uint)..];

    public ReadOnlySpan<byte> Value => _stored[ValuePrefixBytes..];

    public bool IsDeletion => MarksDeletion(_stored);

    public int Size => SizeOf(FullKey.Length, Value.Length);

    public bool IsIntact => PreviousAddress < Address &&
        BinaryPrimitives.ReadUInt32LittleEndian(_stored) == Checksum(Address, PreviousAddress, FullKey, _stored);

    public static int SizeOf(int fullKeyLength, int valueLength) =>
        Align(KeyOffset + fullKeyLength) + Align(sizeof(int) + ValuePrefixBytes + valueLength);

    public static bool MarksDeletion(ReadOnlySpan<byte> stored) => stored[sizeof(uint)] != 0;

    /// <summary>
    /// The size of the record with which the bytes begin, or -1 if no record can begin so. A result above the number of bytes
    /// given is only a lower bound: measure again with that many.
    /// </summary>
    public static int Measure(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < KeyOffset)
            return KeyOffset;
        var keyLength = BinaryPrimitives.ReadInt32LittleEndian(bytes[8..]);
        if ((BinaryPrimitives.ReadUInt64LittleEndian(bytes) & (TombstoneBit | ValidBit)) != ValidBit ||
            keyLength is < sizeof(uint) or > sizeof(uint) + WriteBatch.MaxKeyBytes)
        {
            return -1;
        }

        var lengthOffset = Align(KeyOffset + keyLength);
        if (bytes.Length < lengthOffset + sizeof(int))
            return lengthOffset + sizeof(int);
        var storedLength = BinaryPrimitives.ReadInt32LittleEndian(bytes[lengthOffset..]);
        return storedLength is < ValuePrefixBytes or > ValuePrefixBytes + WriteBatch.MaxValueBytes
            ? -1
            : SizeOf(keyLength, storedLength - ValuePrefixBytes);
    }

    /// <summary>Fills in the part of a new record that FASTER takes for its value.</summary>
    public static void Fill(
        Span<byte> stored, long address, long previousAddress, ReadOnlySpan<byte> fullKey, bool isDeletion,
        ReadOnlySpan<byte> value)
    {
        stored[sizeof(uint)] = isDeletion ? (byte)1 : (byte)0;
        value.CopyTo(stored[ValuePrefixBytes..]);
        BinaryPrimitives.WriteUInt32LittleEndian(stored, Checksum(address, previousAddress, fullKey, stored));
    }

    // The addresses are covered so that a misplaced record, or a broken link in a hash chain, counts as damage too.
    private static uint Checksum(long address, long previousAddress, ReadOnlySpan<byte> fullKey, ReadOnlySpan<byte> stored)
    {
        Span<byte> place = stackalloc byte[20];
        BinaryPrimitives.WriteInt64LittleEndian(place, address);
        BinaryPrimitives.WriteInt64LittleEndian(place[8..], previousAddress);
        BinaryPrimitives.WriteInt32LittleEndian(place[16..], fullKey.Length);
        return Crc32C.Extend(Crc32C.Extend(Crc32C.Of(place), fullKey), stored[sizeof(uint)..]);
    }

    private static int Align(int size) => (size + 7) & ~7;
}
