using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Memory;

/// <summary>
/// Like <see cref="Scratch{T}"/>, but starting on a cache line. An ordinary array is aligned to 8 bytes only, and a kernel
/// whose every load and store straddles a boundary runs at half its speed. Never copy it.
/// </summary>
internal struct AlignedScratch<T>
    where T : unmanaged
{
    private const int Line = 64;

    private T[]? _items;
    private int _first;
    private int _length;

    /// <summary>What the last <see cref="Resize"/> returned.</summary>
    public readonly Span<T> Span => _items.AsSpan(_first, _length);

    /// <summary>The contents are undefined.</summary>
    public unsafe Span<T> Resize(int length)
    {
        if (_items is null || _items.Length - _first < length)
        {
            _items = GC.AllocateUninitializedArray<T>(length + (_items?.Length ?? 0) / 2 + Line / sizeof(T), pinned: true);
            _first = (int)(-(nint)Unsafe.AsPointer(ref _items[0]) & (Line - 1)) / sizeof(T);
        }

        _length = length;
        return Span;
    }
}
