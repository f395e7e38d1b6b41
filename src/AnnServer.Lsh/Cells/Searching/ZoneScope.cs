using System.Runtime.CompilerServices;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>The rows that a query may return, as the zones of one segment number them.</summary>
internal readonly ref struct ZoneScope
{
    private readonly RowScope _rows;

    public ZoneScope(in RowScope rows, int firstRow)
    {
        _rows = rows;
        FirstRow = firstRow;
        Share = Math.Max(rows.Share, 1e-9);
        IsRestricted = rows.IsRestricted;
        Cancellation = rows.Cancellation;
    }

    /// <summary>For a search that no filter restricts, and that therefore never asks what is in scope.</summary>
    public static ZoneScope Everything => new() { Share = 1 };

    public RowScope Rows => _rows;

    /// <summary>The segment's.</summary>
    public int FirstRow { get; }

    /// <inheritdoc cref="RowScope.Share"/>
    public double Share { get; private init; }

    /// <summary>Whether any row is left out.</summary>
    public bool IsRestricted { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>Whether a value of <see cref="Zone.Rows"/> stands for any row that is in scope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(Zone zone, int row) => row >= 0 ? _rows.Contains(FirstRow + row) : ContainsAny(zone.Duplicates[~row]);

    private bool ContainsAny(int[] rows)
    {
        foreach (var row in rows)
            if (_rows.Contains(FirstRow + row)) return true;
        return false;
    }
}
