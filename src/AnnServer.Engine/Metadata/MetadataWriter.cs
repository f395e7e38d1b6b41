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

    public static long SizeOf(IReadOnlyList<Field> fields)
    {
        long size = 0;
        for (var i = 0; i < fields.Count; i++) size += SizeOf(fields[i].Key) + SizeOf(fields[i].Value);
        return size;
    }

    public static void Write(IReadOnlyList<Field> fields, Span<byte> destination)
    {
        var writer = new MetadataWriter { _bytes = destination };
        for (var i = 0; i < fields.Count; i++)
        {
            writer.Write(fields[i].Key);
            writer.Write(fields[i].Value);
        }
    }

    private static int SizeOf(string text) => Varint.FramedSize(Encoding.UTF8.GetByteCount(text));

    private static long SizeOf(Value value) => sizeof(MetadataTag) + value.Kind switch
    {
        ValueKind.Text => SizeOf(value.Text),
        ValueKind.Integer or ValueKind.Number => sizeof(long),
        ValueKind.List => Varint.SizeOf(value.List.Count) + value.List.Sum(SizeOf),
        _ => 0,
    };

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
