using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>The rows of one segment that a query has ranked. Reused by one thread.</summary>
internal sealed class SeenRows
{
    private Scratch<ulong> _bits;
    private Scratch<int> _marked;
    private int _firstRow;

    public void Reset(RowRange rows)
    {
        var bits = _bits.Span;
        foreach (var row in _marked.Span) bits[row >> 6] = 0;
        _marked.Clear();
        _bits.Resize(rows.Length / 64 + 1);
        _firstRow = rows.Start;
    }

    /// <summary>Marks one row, counted from the segment's first. False if it was marked already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryMark(int row)
    {
        ref var word = ref _bits.Span[row >> 6];
        if ((word >> row & 1) != 0) return false;
        word |= 1ul << row;
        _marked.Add(row);
        return true;
    }

    /// <summary>Marks rows that are counted from the segment's first, and keeps in place those that are new.</summary>
    public Span<int> MarkNew(Span<int> rows)
    {
        var bits = _bits.Span;
        foreach (var row in rows) Prefetch.Line(in bits[row >> 6]);

        // No branch: whether a row is new is close to a coin toss.
        var count = 0;
        foreach (var row in rows)
        {
            var word = bits[row >> 6];
            bits[row >> 6] = word | 1ul << row;
            rows[count] = row;
            count += (int)(~word >> row & 1);
        }

        rows[..count].CopyTo(_marked.Extend(count));
        return rows[..count];
    }

    public bool Contains(int indexRow) => (_bits.Span[(indexRow - _firstRow) >> 6] >> (indexRow - _firstRow) & 1) != 0;

    /// <summary>Keeps, in place, those of the index's rows that were never marked.</summary>
    public Span<int> Unseen(Span<int> indexRows)
    {
        var bits = _bits.Span;
        var count = 0;
        foreach (var indexRow in indexRows)
        {
            var row = indexRow - _firstRow;
            if ((bits[row >> 6] >> row & 1) == 0) indexRows[count++] = indexRow;
        }

        return indexRows[..count];
    }
}
