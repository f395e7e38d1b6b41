using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Segments;

/// <summary>
/// Chooses the rows that a merge rebuilds as one hashed segment. It takes all that are not hashed, and the segments before them
/// while those are not much larger. So sizes fall geometrically, there are few segments, and each row is rebuilt a few times.
/// </summary>
internal static class MergePolicy
{
    /// <summary>Fewer rows than this are scanned by sketch about as quickly as they are probed.</summary>
    public const int LeastRowsWorthPlanning = 16 << 10;

    /// <summary>A segment joins the rows behind it when it is at most this many times their size.</summary>
    private const int SizeRatio = 3;

    /// <summary>At a pause, the first segment is rebuilt when the rows behind it are more than one in this many.</summary>
    private const int NewRowsRatio = 32;

    /// <summary>Or when more than one in this many of its rows have been deleted.</summary>
    private const int DeletedRowsRatio = 4;

    public static RowRange? Grow(IndexSnapshot snapshot) => Outdated(snapshot) ?? Unhashed(snapshot, LeastRowsWorthPlanning);

    public static RowRange? Settle(IndexSnapshot snapshot)
    {
        if (Outdated(snapshot) is { } all) return all;
        if (snapshot.Main is { } main)
        {
            var deletedSinceBuilt = main.Count - (snapshot.LiveCount - snapshot.LiveFrom(main.Rows.End));
            if (snapshot.RowCount - main.Rows.End > main.Count / NewRowsRatio
                || deletedSinceBuilt > main.Count / DeletedRowsRatio)
            {
                return new(0, snapshot.RowCount);
            }
        }

        // Rows that have joined the first segment's buckets are indexed already, until they are worth a segment of their own.
        var hasJoined = snapshot.Segments is [.., var last] && last.Rows.End == snapshot.RowCount
            && snapshot.Segments.All(segment =>
                segment.Options is not null || (segment.Host is { } host && host == snapshot.Main));
        return Unhashed(snapshot, hasJoined ? LeastRowsWorthPlanning : 1);
    }

    /// <summary>Everything, once the user has changed the settings.</summary>
    public static RowRange? Outdated(IndexSnapshot snapshot) =>
        snapshot.Segments.Any(segment => segment.Options is { } used && used != snapshot.Context.Options)
            ? new(0, snapshot.RowCount)
            : null;

    private static RowRange? Unhashed(IndexSnapshot snapshot, int leastRows)
    {
        var hashed = Array.FindAll(snapshot.Segments, segment => segment.Options is not null);
        var start = hashed is [.., var last] ? last.Rows.End : 0;
        var end = snapshot.RowCount;
        if (end - start < leastRows) return null;
        for (var i = hashed.Length - 1; i >= 0 && hashed[i].Rows.Length <= SizeRatio * (long)(end - start); i--)
            start = hashed[i].Rows.Start;
        return new(start, end);
    }
}
