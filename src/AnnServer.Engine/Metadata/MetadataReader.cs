using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Metadata;

/// <summary>Walks encoded fields, or a list's values, without copying them. <see cref="MetadataTag"/> gives the layout.</summary>
internal struct MetadataReader(ArraySegment<byte> encoded)
{
    private int _position = encoded.Offset;

    /// <summary>
    /// A point's expiry time is the first field of its stored metadata, under this key. No user's key is the same, since this is
    /// not UTF-8. So the time is stored, copied and indexed wherever the metadata is.
    /// </summary>
    public static ReadOnlySpan<byte> ExpiryKey => [0xFF];

    public readonly bool HasMore => _position < encoded.Offset + encoded.Count;

    /// <summary>The user's fields.</summary>
    /// <param name="keys">Those to keep. Null for all.</param>
    public static IReadOnlyList<Field> Decode(ArraySegment<byte> encoded, IReadOnlySet<string>? keys = null)
    {
        if (encoded.Count == 0) return [];
        List<Field> fields = [];
        for (var reader = new MetadataReader(encoded); reader.HasMore;)
        {
            var encodedKey = reader.ReadKey();
            var value = reader.ReadValue();
            if (ExpiryKey.SequenceEqual(encodedKey)) continue;
            var key = Encoding.UTF8.GetString(encodedKey);
            if (keys?.Contains(key) ?? true) fields.Add(new Field(key, value.Decode()));
        }
        return fields;
    }

    /// <summary>As it was written. Null if the point never expires.</summary>
    public static string? ExpiryOf(ArraySegment<byte> metadata)
    {
        var reader = new MetadataReader(metadata);
        var hasExpiry = reader.HasMore && ExpiryKey.SequenceEqual(reader.ReadKey());
        return hasExpiry ? Encoding.UTF8.GetString(reader.ReadValue().Content) : null;
    }

    /// <summary>In UTF-8.</summary>
    public ArraySegment<byte> ReadKey() => Varint.ReadFramed(encoded.Array!, ref _position);

    public EncodedValue ReadValue()
    {
        var bytes = encoded.Array!;
        var tag = (MetadataTag)bytes[_position++];
        switch (tag)
        {
            case MetadataTag.Text or MetadataTag.Object:
                return new(tag, Varint.ReadFramed(bytes, ref _position));
            case MetadataTag.Integer or MetadataTag.Unsigned or MetadataTag.Number:
                _position += sizeof(long);
                return new(tag, new(bytes, _position - sizeof(long), sizeof(long)));
            case MetadataTag.List:
                var count = Varint.Read(bytes, ref _position);
                var start = _position;
                for (var i = 0; i < count; i++) ReadValue();
                return new(tag, new(bytes, start, _position - start));
            case MetadataTag.False or MetadataTag.True or MetadataTag.Null:
                return new(tag, default);
            default:
                throw new EngineException(ErrorReason.DataDamaged, $"Stored metadata holds a value of unknown type {(int)tag}.");
        }
    }
}
