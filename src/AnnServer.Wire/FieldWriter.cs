using System.Buffers.Binary;
using System.Numerics;
using System.Text;
using static Google.Protobuf.WireFormat;

namespace AnnServer.Wire;

/// <summary>
/// Writes protobuf fields numbered below 16, whose tags take one byte. As in proto3, a number that is zero is left out.
/// </summary>
internal ref struct FieldWriter(Span<byte> bytes)
{
    private readonly Span<byte> _bytes = bytes;
    private int _position;

    /// <summary>Of a field that holds a message or a text of this many bytes.</summary>
    public static int DelimitedSize(int length) => 1 + VarintSize((uint)length) + length;

    public static int SizeOf(ulong value) => value == 0 ? 0 : 1 + VarintSize(value);

    public static int SizeOf(double value) => IsDefault(value) ? 0 : 1 + sizeof(double);

    /// <summary>The message's own fields must follow.</summary>
    public void StartMessage(int field, int size)
    {
        WriteTag(field, WireType.LengthDelimited);
        WriteVarint((uint)size);
    }

    /// <param name="length">The text's, in UTF-8.</param>
    public void Write(int field, string text, int length)
    {
        StartMessage(field, length);
        _position += Encoding.UTF8.GetBytes(text, _bytes[_position..]);
    }

    public void Write(int field, ulong value)
    {
        if (value == 0) return;
        WriteTag(field, WireType.Varint);
        WriteVarint(value);
    }

    public void Write(int field, double value)
    {
        if (IsDefault(value)) return;
        WriteTag(field, WireType.Fixed64);
        BinaryPrimitives.WriteDoubleLittleEndian(_bytes[_position..], value);
        _position += sizeof(double);
    }

    // The generated code leaves out a negative zero too.
    private static bool IsDefault(double value) => value == 0;

    private static int VarintSize(ulong value) => BitOperations.Log2(value) / 7 + 1;

    private void WriteTag(int field, WireType type) => _bytes[_position++] = (byte)MakeTag(field, type);

    private void WriteVarint(ulong value)
    {
        for (; value >= 0x80; value >>= 7) _bytes[_position++] = (byte)(value | 0x80);
        _bytes[_position++] = (byte)value;
    }
}
