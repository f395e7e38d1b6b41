namespace AnnServer.Engine.Rows;

/// <summary>
/// Packs many short byte strings into few arrays. Nothing moves or is freed. One thread allocates; any may read.
/// </summary>
internal sealed class ByteArena
{
    // An offset fits in 16 bits, and a page stays off the large object heap.
    private const int MaxPageBytes = 1 << 16;
    private const int MaxSharedBytes = MaxPageBytes / 8;
    private const int MinPageBytes = 128;

    private readonly PagedList<byte[]> _pages = new();
    private byte[] _open = [];
    private int _openPage;
    private int _used;

    public long MemoryBytes { get; private set; }

    public byte[] this[int page] => _pages[page];

    public ArraySegment<byte> Allocate(int length) => Allocate(length, out _);

    public ArraySegment<byte> Allocate(int length, out int page)
    {
        if (length > MaxSharedBytes)
        {
            page = AddPage(length);
            return _pages[page];
        }
        if (length > _open.Length - _used)
        {
            _openPage = AddPage(Math.Max(length, Math.Clamp(2 * _open.Length, MinPageBytes, MaxPageBytes)));
            _open = _pages[_openPage];
            _used = 0;
        }
        page = _openPage;
        _used += length;
        return new ArraySegment<byte>(_open, _used - length, length);
    }

    private int AddPage(int length)
    {
        MemoryBytes += length;
        return _pages.Add(new byte[length]);
    }
}
