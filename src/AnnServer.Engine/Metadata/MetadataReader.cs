using System.Buffers.Binary;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Metadata;

/// <summary>Walks encoded metadata without copying it. <see cref="MetadataTag"/> gives the layout.</summary>
internal struct MetadataReader(ArraySegment<byte> encoded)
{
    private int _position = encoded.Offset;

    public readonly bool HasMore => _position < encoded.Offset + encoded.Count;

    public static IReadOnlyList<Field> Decode(ArraySegment<byte> encoded)
    {
        if (encoded.Count == 0) return [];
        List<Field> fields = [];
        for (var reader = new MetadataReader(encoded); reader.HasMore;)
            fields.Add(new Field(Encoding.UTF8.GetString(reader.ReadText()), reader.ReadValue()));
        return fields;
    }

    /// <summary>The keys and values that decoding would make.</summary>
    public static int CountItems(ArraySegment<byte> encoded)
    {
        var count = 0;
        for (var reader = new MetadataReader(encoded); reader.HasMore; count += 1 + reader.SkipValue()) reader.ReadText();
        return count;
    }

    public MetadataTag ReadTag()
    {
        var tag = (MetadataTag)encoded.Array![_position++];
        return tag is >= MetadataTag.Text and <= MetadataTag.List
            ? tag
            : throw new EngineException(ErrorReason.DataDamaged, $"Stored metadata holds a value of unknown type {(int)tag}.");
    }

    /// <summary>A key, or a text value, in UTF-8.</summary>
    public ArraySegment<byte> ReadText() => Varint.ReadFramed(encoded.Array!, ref _position);

    public int ReadCount() => Varint.Read(encoded.Array, ref _position);

    public long ReadInteger()
    {
        _position += sizeof(long);
        return BinaryPrimitives.ReadInt64LittleEndian(encoded.Array.AsSpan(_position - sizeof(long)));
    }

    public double ReadNumber() => BitConverter.Int64BitsToDouble(ReadInteger());

    private Value ReadValue() => ReadTag() switch
    {
        MetadataTag.Text => Value.Of(Encoding.UTF8.GetString(ReadText())),
        MetadataTag.Integer => Value.Of(ReadInteger()),
        MetadataTag.Number => Value.Of(ReadNumber()),
        MetadataTag.List => Value.Of(ReadList()),
        var flag => Value.Of(flag == MetadataTag.True),
    };

    private int SkipValue()
    {
        var tag = ReadTag();
        var count = 1;
        if (tag == MetadataTag.Text) ReadText();
        if (tag is MetadataTag.Integer or MetadataTag.Number) ReadInteger();
        for (var left = tag == MetadataTag.List ? ReadCount() : 0; left > 0; left--) count += SkipValue();
        return count;
    }

    private Value[] ReadList()
    {
        var elements = new Value[ReadCount()];
        foreach (ref var element in elements.AsSpan()) element = ReadValue();
        return elements;
    }
}
