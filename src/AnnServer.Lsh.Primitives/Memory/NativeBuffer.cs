namespace AnnServer.Lsh.Memory;

/// <summary>Zeroed memory outside the managed heap, aligned to a cache line.</summary>
internal sealed unsafe class NativeBuffer<T> : SharedResource
    where T : unmanaged
{
    private readonly bool _hugePages;
    private void* _start;
    private int _length;

    /// <param name="length">In elements.</param>
    /// <param name="hugePages">False for a buffer that may stay mostly unused, since a huge page is committed whole.</param>
    public NativeBuffer(long length, bool hugePages = true)
    {
        if (length > int.MaxValue)
            throw new InsufficientMemoryException($"An index cannot hold {length} x {sizeof(T)} bytes in one piece.");
        _length = (int)length;
        _hugePages = hugePages;
        _start = Pages.Allocate((nuint)Bytes, hugePages);
    }

    public long Bytes => (long)_length * sizeof(T);

    /// <summary>Empty once freed, so that a late reader fails a bounds check.</summary>
    public Span<T> Span => new(_start, _length);

    protected override void Free()
    {
        var bytes = (nuint)Bytes;
        _length = 0;
        Pages.Free(_start, bytes, _hugePages);
        _start = null;
    }
}
