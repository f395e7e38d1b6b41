using System.Numerics;

namespace AnnServer.Engine.Rows;

/// <summary>
/// Joins a collection's rows to the slots of one vector's index. A patch makes a new row that keeps the old row's slot, which is
/// why the vector is not indexed again. One thread writes, and any may read what has been published.
/// </summary>
internal sealed class SlotMap(RowTable rows) : IComparer<int>
{
    public const int None = -1;

    // Both start where the numberings part. Until a point is patched or lacks the vector, they are empty.
    private readonly PagedList<int> _slotOfRow = new();
    private readonly PagedList<int> _firstRowOfSlot = new();

    // For each further 64 rows, their first slot if their slots are consecutive.
    private readonly PagedList<int> _stretches = new();

    /// <summary>Below this, each row's slot is its own number.</summary>
    private int _alike;

    public long MemoryBytes => _slotOfRow.MemoryBytes + _firstRowOfSlot.MemoryBytes + _stretches.MemoryBytes;

    /// <summary>Whether each of the first rows has the slot of its own number.</summary>
    public bool IsIdentityUpTo(int rowCount) => rowCount <= _alike;

    /// <summary><see cref="None"/> if the row lacks the vector.</summary>
    public int SlotOf(int row) => row < _alike ? row : _slotOfRow[row - _alike];

    /// <summary>The row that brought the slot. Later rows of the same id may have kept it.</summary>
    public int FirstRowOf(int slot) => slot < _alike ? slot : _firstRowOfSlot[slot - _alike];

    public ArraySegment<byte> IdOf(int slot) => rows.Id(FirstRowOf(slot));

    /// <summary>Orders slots by the bytes of their ids.</summary>
    public int Compare(int x, int y) => IdOf(x).AsSpan().SequenceCompareTo(IdOf(y));

    /// <summary>The id's newest slot below <paramref name="slotCount"/>, removed or not, or <see cref="None"/>.</summary>
    public int Find(ReadOnlySpan<byte> id, int slotCount)
    {
        for (var row = rows.Find(id); row != RowTable.NoRow; row = rows.Previous(row))
        {
            if (SlotOf(row) is not None and var slot && slot < slotCount) return slot;
        }
        return None;
    }

    /// <summary>Comes before the row is appended, since readers can find a row from then on.</summary>
    /// <param name="slot">The next unused one, one that the id's last row had, or <see cref="None"/>.</param>
    public void AddRow(int slot)
    {
        if (_slotOfRow.Count == 0 && slot == _alike)
        {
            _alike++;
            return;
        }
        var row = _alike + _slotOfRow.Add(slot);
        if (slot == _alike + _firstRowOfSlot.Count) _firstRowOfSlot.Add(row);
    }

    /// <summary>Gives the next unused slot to a row that has none. Only while the rows are being loaded.</summary>
    public void Fill(int row, int slot)
    {
        _slotOfRow[row - _alike] = slot;
        _firstRowOfSlot.Add(row);
    }

    /// <summary>Lets <see cref="Translate"/> see all the rows so far.</summary>
    public void Publish()
    {
        for (var word = _alike / 64 + _stretches.Count; _slotOfRow.Count > 0 && word < rows.Count / 64; word++)
        {
            var first = SlotOf(64 * word);
            var length = 1;
            while (length < 64 && SlotOf(64 * word + length) == first + length) length++;
            _stretches.Add(length == 64 ? first : None);
        }
    }

    /// <summary>
    /// Adds the slots of some rows to a set. Stretches of rows that were written together move a word at a time.
    /// </summary>
    /// <param name="rowCount">Of the snapshot, in which the numberings have parted.</param>
    public void Translate(RowSet someRows, int rowCount, RowSet slots)
    {
        var source = someRows.Words.Span;
        var target = slots.Words.Span;
        var alikeWords = _alike / 64;
        source[..alikeWords].CopyTo(target);
        for (var word = alikeWords; word < source.Length; word++)
        {
            var bits = source[word];
            if (bits != 0 && word < rowCount / 64 && _stretches[word - alikeWords] is not None and var first)
            {
                target[first / 64] |= bits << first;
                if (first % 64 != 0) target[first / 64 + 1] |= bits >> (64 - first % 64);
                continue;
            }
            for (; bits != 0; bits &= bits - 1)
            {
                if (SlotOf(64 * word + BitOperations.TrailingZeroCount(bits)) is not None and var slot) slots.Add(slot);
            }
        }
    }
}
