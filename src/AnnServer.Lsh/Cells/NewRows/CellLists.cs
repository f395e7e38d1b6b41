using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.NewRows;

/// <summary>For each cell, a linked list of the new rows that have joined it. One thread adds while any number read.</summary>
internal sealed class CellLists(int cellCount, int rowCapacity)
{
    /// <summary>
    /// A new row has no residual of its own to spread its copies by, so it takes one more than a learned point.
    /// </summary>
    public const int CellsPerRow = 3;

    // Each holds 1 more than a link's number, or 0 at the end of a list. A row's links are adjacent.
    private readonly int[] _newest = new int[cellCount];
    private readonly int[] _earlier = new int[rowCapacity * CellsPerRow];

    public long Bytes => sizeof(int) * ((long)_newest.Length + _earlier.Length);

    public void Add(int row, int copy, int cell)
    {
        var link = row * CellsPerRow + copy;
        _earlier[link] = _newest[cell];
        Volatile.Write(ref _newest[cell], link + 1);
    }

    /// <summary>Appends the cell's rows that are below the count.</summary>
    public void List(int cell, int rowCount, ref Scratch<int> rows)
    {
        for (var link = Volatile.Read(ref _newest[cell]); link != 0; link = _earlier[link - 1])
            if ((link - 1) / CellsPerRow is var row && row < rowCount) rows.Add(row);
    }
}
