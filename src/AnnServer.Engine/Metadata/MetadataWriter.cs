using System.Buffers.Binary;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Metadata;

/// <summary>Encodes metadata that has been validated.</summary>
internal ref struct MetadataWriter
{
    private Span<byte> _bytes;
    private int _position;

    public static long SizeOf(IReadOnlyList<Field> fields, string? expiresAt = null)
    {
        var size = expiresAt is null ? 0 : Varint.FramedSize(MetadataReader.ExpiryKey.Length) + SizeOf(Value.Of(expiresAt));
        for (var i = 0; i < fields.Count; i++) size += SizeOf(fields[i].Key) + SizeOf(fields[i].Value);
        return size;
    }

    public static void Write(IReadOnlyList<Field> fields, string? expiresAt, Span<byte> destination)
    {
        var writer = new MetadataWriter { _bytes = destination };
        if (expiresAt is not null)
        {
            Varint.WriteFramed(destination, ref writer._position, MetadataReader.ExpiryKey);
            writer.Write(Value.Of(expiresAt));
        }
        writer.Write(fields);
    }

    private static int SizeOf(string text) => Varint.FramedSize(Encoding.UTF8.GetByteCount(text));

    private static long SizeOf(Value value) => sizeof(MetadataTag) + value.Kind switch
    {
        ValueKind.Text => SizeOf(value.Text),
        ValueKind.Integer or ValueKind.Unsigned or ValueKind.Number => sizeof(long),
        ValueKind.Object => Varint.FramedSize((int)SizeOf(value.Fields)),
        ValueKind.List => Varint.SizeOf(value.List.Count) + value.List.Sum(SizeOf),
        _ => 0,
    };

    private void Write(IReadOnlyList<Field> fields)
    {
        for (var i = 0; i < fields.Count; i++)
        {
            Write(fields[i].Key);
            Write(fields[i].Value);
        }
    }

    private void Write(Value value)
    {
        switch (value.Kind)
        {
            case ValueKind.Text:
                Write(MetadataTag.Text);
                Write(value.Text);
                break;
            case ValueKind.Integer:
                Write(MetadataTag.Integer);
                Write(value.Integer);
                break;
            case ValueKind.Unsigned:
                Write(MetadataTag.Unsigned);
                Write((long)value.Unsigned);
                break;
            case ValueKind.Null:
                Write(MetadataTag.Null);
                break;
            case ValueKind.Object:
                Write(MetadataTag.Object);
                Varint.Write(_bytes, ref _position, (int)SizeOf(value.Fields));
                Write(value.Fields);
                break;
            case ValueKind.Number:
                Write(MetadataTag.Number);
                Write(BitConverter.DoubleToInt64Bits(value.Number));
                break;
            case ValueKind.Flag:
                Write(value.Flag ? MetadataTag.True : MetadataTag.False);
                break;
            default:
                Write(MetadataTag.List);
                Varint.Write(_bytes, ref _position, value.List.Count);
                foreach (var element in value.List) Write(element);
                break;
        }
    }

    private void Write(MetadataTag tag) => _bytes[_position++] = (byte)tag;

    private void Write(long bits)
    {
        BinaryPrimitives.WriteInt64LittleEndian(_bytes[_position..], bits);
        _position += sizeof(long);
    }

    private void Write(string text)
    {
        Varint.Write(_bytes, ref _position, Encoding.UTF8.GetByteCount(text));
        _position += Encoding.UTF8.GetBytes(text, _bytes[_position..]);
    }
}
