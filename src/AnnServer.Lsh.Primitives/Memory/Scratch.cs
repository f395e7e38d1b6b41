using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Memory;

/// <summary>
/// Working memory that grows to the largest size asked of it, so that steady use allocates nothing. Never copy it.
/// </summary>
internal struct Scratch<T>
{
    private T[]? _items;
    private int _length;

    /// <summary>What the last <see cref="Resize"/> returned.</summary>
    public readonly Span<T> Span => _items.AsSpan(0, _length);

    /// <summary>Keeps what was there, even beyond the last length; memory never used before is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Resize(int length)
    {
        if (_items is null || _items.Length < length) Grow(length);
        _length = length;
        return Span;
    }

    /// <summary>Grows by <paramref name="count"/> and returns the new part.</summary>
    public Span<T> Extend(int count) => Resize(_length + count)[^count..];

    public void Add(T item)
    {
        if (_items is not null && _length < _items.Length) _items[_length++] = item;
        else Extend(1)[0] = item;
    }

    public void Clear() => _length = 0;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int length) => Array.Resize(ref _items, (int)Math.Min(Array.MaxLength, length + length / 2L));
}
