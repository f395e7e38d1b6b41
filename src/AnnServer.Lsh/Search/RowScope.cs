using System.Numerics;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>The rows that one query may return.</summary>
internal readonly ref struct RowScope(IndexSnapshot snapshot, in QueryScope scope)
{
    private readonly ReadOnlySpan<ulong> _filter = scope.Filter is { } filter ? filter.Bits : [];
    private readonly DeletedRows _deleted = snapshot.Deleted;
    private readonly int _excluded = scope.ExcludedRow ?? -1;

    /// <summary>The share of all rows that are in scope.</summary>
    public double Share { get; } = (scope.Filter?.Count ?? snapshot.LiveCount) / Math.Max(1.0, snapshot.RowCount);

    /// <summary>The share of the live rows that pass the filter.</summary>
    public double Selectivity { get; } = scope.Filter is { } matches ? matches.Count / Math.Max(1.0, snapshot.LiveCount) : 1;

    public int LiveCount { get; } = snapshot.LiveCount;

    public bool IsRestricted => !_filter.IsEmpty || _deleted.Count > 0 || _excluded >= 0;

    public CancellationToken Cancellation { get; } = scope.Cancellation;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(int row) => (Word(row >> 6) >> row & 1) != 0 & row != _excluded;

    /// <summary>Takes the next rows in scope off the front of the range, until fewer than 64 places are left for them.</summary>
    public Span<int> Take(scoped ref RowRange range, Span<int> places)
    {
        Cancellation.ThrowIfCancellationRequested();
        var count = 0;
        var next = range.Start;
        for (; next < range.End && count <= places.Length - 64; next = (next | 63) + 1)
        {
            for (var bits = Word(next >> 6) >> next; bits != 0; bits &= bits - 1)
            {
                var row = places[count] = next + BitOperations.TrailingZeroCount(bits);
                count += row < range.End & row != _excluded ? 1 : 0;
            }
        }

        range = range with { Start = Math.Min(next, range.End) };
        return places[..count];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Word(int index) => _filter.IsEmpty ? ~_deleted.Word(index) : _filter[index];
}
