using System.Buffers.Binary;
using System.Text;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Metadata;

/// <summary>One value of encoded metadata, where it lies. Read only the member that its tag names.</summary>
/// <param name="Content">A text's UTF-8, a number's 8 bytes, a list's values or an object's fields.</param>
internal readonly record struct EncodedValue(MetadataTag Tag, ArraySegment<byte> Content)
{
    public long Integer => BinaryPrimitives.ReadInt64LittleEndian(Content);

    public double Number => BinaryPrimitives.ReadDoubleLittleEndian(Content);

    public ulong Unsigned => (ulong)Integer;

    /// <summary>Whether it is a text, a number of any kind, or a flag.</summary>
    public bool IsScalar => Tag is not (MetadataTag.List or MetadataTag.Object or MetadataTag.Null);

    /// <summary>Null unless it is a number of some kind.</summary>
    public double? AsDouble => Tag switch
    {
        MetadataTag.Integer => Integer,
        MetadataTag.Unsigned => Unsigned,
        MetadataTag.Number => Number,
        _ => null,
    };

    /// <summary>A point's whole metadata, which is laid out as an object's fields are.</summary>
    public static EncodedValue Root(ArraySegment<byte> metadata) => new(MetadataTag.Object, metadata);

    /// <summary>Null unless this is an object with that key.</summary>
    public EncodedValue? Find(ReadOnlySpan<byte> key)
    {
        if (Tag != MetadataTag.Object) return null;
        for (var reader = new MetadataReader(Content); reader.HasMore;)
        {
            var isWanted = key.SequenceEqual(reader.ReadKey());
            var value = reader.ReadValue();
            if (isWanted) return value;
        }
        return null;
    }

    public Value Decode() => Tag switch
    {
        MetadataTag.Text => Value.Of(Encoding.UTF8.GetString(Content)),
        MetadataTag.Integer => Value.Of(Integer),
        MetadataTag.Unsigned => Value.OfUnsigned(Unsigned),
        MetadataTag.Number => Value.Of(Number),
        MetadataTag.List => Value.Of(DecodeList()),
        MetadataTag.Object => Value.OfObject(MetadataReader.Decode(Content)),
        MetadataTag.Null => Value.Null,
        _ => Value.Of(Tag == MetadataTag.True),
    };

    /// <summary>The keys and values that decoding would make inside this one.</summary>
    public int CountItems()
    {
        if (Tag is not (MetadataTag.List or MetadataTag.Object)) return 0;
        var count = 0;
        for (var reader = new MetadataReader(Content); reader.HasMore;)
        {
            if (Tag == MetadataTag.Object) reader.ReadKey();
            count += (Tag == MetadataTag.Object ? 2 : 1) + reader.ReadValue().CountItems();
        }
        return count;
    }

    private List<Value> DecodeList()
    {
        List<Value> elements = [];
        for (var reader = new MetadataReader(Content); reader.HasMore;) elements.Add(reader.ReadValue().Decode());
        return elements;
    }
}
