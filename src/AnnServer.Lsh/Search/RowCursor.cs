using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>Walks the rows of a range, or only its members, which are counted from its first row.</summary>
internal struct RowCursor(RowRange range, int[]? members)
{
    private RowRange _left = members is null ? range : new(0, members.Length);

    public readonly bool IsDone => _left.Length == 0;

    /// <summary>The next of the index's rows that are in scope. There must be 64 places or more.</summary>
    public Span<int> Take(in RowScope scope, Span<int> places)
    {
        if (members is null) return scope.Take(ref _left, places);
        scope.Cancellation.ThrowIfCancellationRequested();
        var count = 0;
        var length = Math.Min(places.Length, _left.Length);
        foreach (var member in members.AsSpan(_left.Start, length))
            count += scope.Contains(places[count] = range.Start + member) ? 1 : 0;
        _left = _left with { Start = _left.Start + length };
        return places[..count];
    }
}
