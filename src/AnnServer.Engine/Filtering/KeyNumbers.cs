using System.Buffers.Binary;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// A number for each path of keys in a collection's metadata. A path is kept as its parent's number and its last key, so a long
/// key is held once however much lies under it. One thread adds, and any may find.
/// </summary>
internal sealed class KeyNumbers
{
    /// <summary>The parent of a top-level key.</summary>
    public const int Root = -2;

    private const int MostBytesOnStack = 256;

    private readonly ByteArena _arena = new();
    private readonly PagedList<ArraySegment<byte>> _paths = new();
    private readonly ByteMap _numbers;

    public KeyNumbers() => _numbers = new ByteMap(number => _paths[number]);

    public long MemoryBytes => _arena.MemoryBytes + _paths.MemoryBytes + _numbers.MemoryBytes;

    /// <summary>No key is spelled so, since UTF-8 never has this byte.</summary>
    private static ReadOnlySpan<byte> ListMark => [0xFE];

    /// <summary>Null if no row has had the path. Steps within lists have no numbers of their own.</summary>
    public int? Find(PathStep[] steps)
    {
        var number = Root;
        foreach (var step in steps)
        {
            if (step.Index is not null && _numbers.Find(Spell(number, ListMark, new byte[sizeof(int) + 1])) == ByteMap.Missing)
                return null;
            if (step.Key is null) continue;
            number = _numbers.Find(Spell(number, step.Key, new byte[sizeof(int) + step.Key.Length]));
            if (number == ByteMap.Missing) return null;
        }
        return number;
    }

    /// <summary>Until then, a path that names a place in a list there finds nothing, and reads no row to learn that.</summary>
    public void NoteList(int key) => FindOrAdd(key, ListMark);

    public int FindOrAdd(int parent, ReadOnlySpan<byte> key)
    {
        var length = sizeof(int) + key.Length;
        var path = Spell(parent, key, length <= MostBytesOnStack ? stackalloc byte[length] : new byte[length]);
        var number = _numbers.Probe(path, out var place);
        if (number != ByteMap.Missing) return number;

        var kept = _arena.Allocate(length);
        path.CopyTo(kept);
        number = _paths.Add(kept);
        _numbers.Set(place, number);
        return number;
    }

    private static Span<byte> Spell(int parent, ReadOnlySpan<byte> key, Span<byte> room)
    {
        BinaryPrimitives.WriteInt32LittleEndian(room, parent);
        key.CopyTo(room[sizeof(int)..]);
        return room;
    }
}
