using Google.Protobuf;

namespace AnnServer.Wire;

/// <summary>
/// Gathers a stream's items into messages well under a client's default limit of 4 MB. A larger item travels alone.
/// </summary>
internal sealed class MessagePacker<T>
    where T : IMessage
{
    private const int MessageBytes = 1 << 20;
    private const int TagBytes = 1;

    // Small items take far more memory than bytes.
    private const int MessageItems = 8_192;

    private List<T> _items = [];
    private int _bytes;

    public static async IAsyncEnumerable<List<T>> PackAsync(IAsyncEnumerable<T> items)
    {
        var packer = new MessagePacker<T>();
        await foreach (var item in items)
        {
            if (packer.Add(item) is { } full) yield return full;
        }
        if (packer.Take() is [_, ..] rest) yield return rest;
    }

    /// <summary>Returns the earlier items if this one does not fit beside them.</summary>
    public List<T>? Add(T item)
    {
        var size = TagBytes + CodedOutputStream.ComputeMessageSize(item);
        var full = _items.Count == MessageItems || (_bytes > 0 && _bytes + size > MessageBytes) ? Take() : null;
        _items.Add(item);
        _bytes += size;
        return full;
    }

    public List<T> Take()
    {
        var taken = _items;
        _items = [];
        _bytes = 0;
        return taken;
    }
}
