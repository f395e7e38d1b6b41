using System.Numerics;
using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Rows;

/// <summary>An immutable set of rows. It is a bitmap in pages, so that a write copies only the pages that it touches.</summary>
internal sealed class DeletedRows
{
    private const int PageWords = 256;

    private readonly ulong[]?[] _pages;

    private DeletedRows(ulong[]?[] pages, int count)
    {
        _pages = pages;
        Count = count;
    }

    public static DeletedRows None { get; } = new([], 0);

    public int Count { get; }

    public bool Contains(int row) => (Word(row >> 6) >> row & 1) != 0;

    /// <summary>The bits of rows 64 * index and up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Word(int index) =>
        (uint)index / PageWords < _pages.Length && _pages[(uint)index / PageWords] is { } page
            ? page[(uint)index % PageWords]
            : 0;

    public int CountFrom(int firstRow)
    {
        var count = BitOperations.PopCount(Word(firstRow >> 6) >> firstRow);
        for (var index = (firstRow >> 6) + 1; index < _pages.Length * PageWords; index++)
            count += BitOperations.PopCount(Word(index));
        return count;
    }

    public void ClearFrom(Span<ulong> bitmap)
    {
        for (var index = 0; index < Math.Min(bitmap.Length, _pages.Length * PageWords); index++) bitmap[index] &= ~Word(index);
    }

    public DeletedRows With(List<int> rows)
    {
        if (rows.Count == 0) return this;
        var pages = new ulong[]?[Math.Max(_pages.Length, (rows.Max() >> 6) / PageWords + 1)];
        _pages.CopyTo(pages, 0);
        var count = Count;
        foreach (var row in rows)
        {
            var (number, word) = Math.DivRem(row >> 6, PageWords);
            var shared = number < _pages.Length ? _pages[number] : null;
            var page = pages[number];
            if (page is null || page == shared) pages[number] = page = shared is null ? new ulong[PageWords] : [.. shared];
            count += (int)(~page[word] >> row & 1);
            page[word] |= 1ul << row;
        }

        return new(pages, count);
    }
}
