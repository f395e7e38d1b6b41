using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;

namespace AnnServer.Engine.Rows;

/// <summary>A pooled bitmap, empty at first: bit (row % 64) of word (row / 64). Sets that meet are of one size.</summary>
internal sealed class RowSet : IDisposable
{
    private ulong[]? _rented;

    public RowSet(int rowCount)
    {
        var length = (rowCount + 63) / 64;
        _rented = ArrayPool<ulong>.Shared.Rent(length);
        Words = _rented.AsMemory(0, length);
        Words.Span.Clear();
    }

    public Memory<ulong> Words { get; private set; }

    public int Count()
    {
        var count = 0;
        foreach (var word in Words.Span) count += BitOperations.PopCount(word);
        return count;
    }

    public bool Contains(int row) => (Words.Span[row >> 6] >> row & 1) != 0;

    public void Add(int row) => Words.Span[row >> 6] |= 1ul << row;

    public void Remove(int row) => Words.Span[row >> 6] &= ~(1ul << row);

    public RowSet Copy()
    {
        var copy = new RowSet(64 * Words.Length);
        Words.CopyTo(copy.Words);
        return copy;
    }

    /// <summary>Removes the rows of a set that this one contains whole.</summary>
    public void RemoveSubset(RowSet subset) => TensorPrimitives.Xor<ulong>(Words.Span, subset.Words.Span, Words.Span);

    public void Invert() => TensorPrimitives.OnesComplement<ulong>(Words.Span, Words.Span);

    public void IntersectWith(RowSet other) => TensorPrimitives.BitwiseAnd<ulong>(Words.Span, other.Words.Span, Words.Span);

    public void UnionWith(RowSet other) => TensorPrimitives.BitwiseOr<ulong>(Words.Span, other.Words.Span, Words.Span);

    public void RemoveFrom(int firstRow)
    {
        var words = Words.Span[(firstRow / 64)..];
        if (words.IsEmpty) return;
        words[0] &= (1ul << firstRow) - 1;
        words[1..].Clear();
    }

    /// <summary>In ascending order.</summary>
    public IEnumerable<int> Rows()
    {
        for (var index = 0; index < Words.Length; index++)
        {
            for (var word = Words.Span[index]; word != 0; word &= word - 1)
                yield return 64 * index + BitOperations.TrailingZeroCount(word);
        }
    }

    public void Dispose()
    {
        if (_rented is not null) ArrayPool<ulong>.Shared.Return(_rented);
        _rented = null;
        Words = default;
    }
}
