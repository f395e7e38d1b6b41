using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>What every kind of query takes beside its vector. The default searches all live rows.</summary>
internal readonly record struct QueryScope
{
    /// <summary>Made by <see cref="IndexSnapshot.Restrict"/> on the snapshot that is searched.</summary>
    public RowFilter? Filter { get; init; }

    /// <summary>
    /// In place of a filter, a short ascending list of live rows. The query measures each of them, and uses no index.
    /// </summary>
    public ReadOnlyMemory<int>? Rows { get; init; }

    /// <summary>A row to leave out of the hits.</summary>
    public int? ExcludedRow { get; init; }

    /// <summary>Orders rows at equal distance; by row number when null.</summary>
    public IComparer<int>? TieBreaker { get; init; }

    /// <summary>If given, receives the time of each phase.</summary>
    public PhaseClock? Clock { get; init; }

    public CancellationToken Cancellation { get; init; }
}
