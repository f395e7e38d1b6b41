using System.Runtime.CompilerServices;

namespace AnnServer.Engine.Rows;

/// <summary>
/// An append-only list that grows without large copies. One thread appends; any thread may read an item whose index it was
/// handed after the append.
/// </summary>
internal sealed class PagedList<T>
{
    private const int PageShift = 12;
    private const int PageSize = 1 << PageShift;

    private T[][] _pages = [new T[4]];

    public int Count { get; private set; }

    public long MemoryBytes => (long)Count * Unsafe.SizeOf<T>();

    public ref T this[int index] => ref Volatile.Read(ref _pages)[index >> PageShift][index & (PageSize - 1)];

    public int Add(in T item)
    {
        var page = Count >> PageShift;
        var offset = Count & (PageSize - 1);
        if (page == _pages.Length) Array.Resize(ref _pages, 2 * page);
        if (page > 0 && offset == 0) _pages[page] = new T[PageSize];
        // The first page starts small, so that a small collection stays small.
        if (offset == _pages[page].Length) Array.Resize(ref _pages[page], 2 * offset);
        _pages[page][offset] = item;
        return Count++;
    }
}
