using System.Buffers;
using System.Collections.Concurrent;
using AnnServer.Engine;
using AnnServer.Engine.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Admission;

/// <summary>
/// Estimates the memory that an encoded request takes once it is parsed and converted, without allocating any. Two bytes can
/// stand for an object a hundred times their size.
/// </summary>
internal ref struct WireCost(ReadOnlySequence<byte> message, Limits limits)
{
    /// <summary>A message with a few empty lists, and the engine's counterpart.</summary>
    public const int MessageBytes = 256;

    public const int StringBytes = 48;

    // A number of one byte, in an array that doubles as it grows.
    private const int VarintBytes = 12;

    // An empty map, which each message that can have one allocates.
    private const int MapBytes = 160;

    // Where the parser gives up.
    private const int MaxDepth = 100;

    private static readonly ConcurrentDictionary<MessageDescriptor, int> EmptyBytesByType = [];

    private SequenceReader<byte> _reader = new(message);

    // The request's own list of messages: its points, queries or inputs.
    private int _items;

    /// <summary>Most malformed requests are left for the parser to refuse.</summary>
    /// <exception cref="EngineException">A list is longer than the limit on points or queries.</exception>
    public static long Of(ReadOnlySequence<byte> message, MessageDescriptor type, Limits limits) =>
        2 * message.Length + new WireCost(message, limits).Walk(message.Length, type, depth: 0);

    private static int EmptyBytesOf(MessageDescriptor type) => EmptyBytesByType.GetOrAdd(
        type, static type => MessageBytes + MapBytes * type.Fields.InDeclarationOrder().Count(field => field.IsMap));

    private long Walk(long end, MessageDescriptor type, int depth)
    {
        var cost = 0L;
        while (_reader.Consumed < end)
        {
            var tag = ReadVarint();
            var field = type.FindFieldByNumber(WireFormat.GetTagFieldNumber(tag));
            var wireType = WireFormat.GetTagWireType(tag);
            if (wireType == WireFormat.WireType.StartGroup)
                throw EngineException.Malformed("The request is not a valid message for this RPC: proto3 has no groups.");
            if (wireType == WireFormat.WireType.Varint) ReadVarint();
            var length = wireType switch
            {
                WireFormat.WireType.Fixed32 => 4u,
                WireFormat.WireType.Fixed64 => 8u,
                WireFormat.WireType.LengthDelimited => ReadVarint(),
                _ => 0u,
            };

            // The parser reads what there is of a field that is cut short, before it notices.
            var next = _reader.Consumed + Math.Min(length, _reader.Remaining);
            cost += field is not null && wireType == WireFormat.WireType.LengthDelimited ? Delimited(field, next, depth)
                // The parser keeps what it does not know, and a known field of the wrong type.
                : field?.FieldType is null or FieldType.Message or FieldType.String or FieldType.Bytes ? MessageBytes
                : VarintBytes;
            _reader.Advance(Math.Max(0, next - _reader.Consumed));
        }

        return cost;
    }

    private long Delimited(FieldDescriptor field, long end, int depth)
    {
        if (field.FieldType == FieldType.Message)
        {
            if (depth == 0 && field.IsRepeated) CountItem(field.Name);
            return EmptyBytesOf(field.MessageType) + (depth < MaxDepth ? Walk(end, field.MessageType, depth + 1) : 0);
        }

        return StringBytes + (end - _reader.Consumed) * field.FieldType switch
        {
            FieldType.Float or FieldType.Double or FieldType.Bytes => 0,
            FieldType.String => 2,
            _ => VarintBytes,
        };
    }

    private void CountItem(string list)
    {
        var limit = list == "queries" ? limits.MaxQueriesPerRequest : limits.MaxPointsPerRequest;
        if (++_items > limit)
        {
            throw new Location(list).Refuse(
                $"there are at least {_items}; one request takes at most {limit}", ErrorReason.RequestTooLarge);
        }
    }

    /// <summary>Its low 32 bits, which are all that the parser keeps of a tag or a length.</summary>
    private uint ReadVarint()
    {
        var value = 0ul;
        for (var shift = 0; shift < 70 && _reader.TryRead(out var part); shift += 7)
        {
            value |= (ulong)(part & 0x7F) << shift;
            if (part < 0x80) break;
        }

        return (uint)value;
    }
}
