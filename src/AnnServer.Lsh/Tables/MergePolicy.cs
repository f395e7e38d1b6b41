namespace AnnServer.Lsh.Tables;

/// <summary>Replaces the segments within these rows, and covers the rows between them, with one new segment.</summary>
internal readonly record struct Merge(RowRange Rows, bool IsHashed);

/// <summary>
/// Chooses merges. Segments are in the order of their rows, oldest and largest first; the rows behind the last are the tail.
/// While writes arrive, sizes fall geometrically, so each row is rebuilt a few times. A pause leaves at most two segments.
/// </summary>
internal static class MergePolicy
{
    /// <summary>The tail is scanned in full precision, so it is sealed once it holds about this many floats.</summary>
    private const int TailFloats = 32 << 10;

    /// <summary>Fewer rows than this are as quickly scanned by sketch as probed.</summary>
    private const int LeastHashedRows = 16 << 10;

    /// <summary>Keeps sealing quick.</summary>
    private const int MostSealedRows = 32 << 10;

    /// <summary>A segment joins the rows behind it when it is at most this many times their size.</summary>
    private const int SizeRatio = 3;

    /// <summary>At a pause, the first segment is rebuilt when the rows behind it are more than one in this many.</summary>
    private const int NewRowsRatio = 32;

    /// <summary>Or when more than one in this many of its rows have been deleted.</summary>
    private const int DeletedRowsRatio = 4;

    /// <param name="snapshot">The state to merge.</param>
    /// <param name="firstFreeRow">Earlier rows belong to a merge that is running.</param>
    /// <param name="isSearched">Without queries to speed up, a load is sealed rarely and each row only once.</param>
    public static Merge? Seal(IndexSnapshot snapshot, int firstFreeRow, bool isSearched)
    {
        var (start, end) = (Math.Max(snapshot.SealedRows, firstFreeRow), snapshot.RowCount);
        if (end - start < (isSearched ? Math.Clamp(TailFloats / snapshot.Vectors.Dimension, 32, 1024) : MostSealedRows)) return null;
        foreach (var segment in Enumerable.Reverse(snapshot.Segments))
        {
            if (segment.Hashing is not null || segment.Rows.Start < firstFreeRow || end - segment.Rows.Start > MostSealedRows) break;
            if (segment.Rows.Length > SizeRatio * (end - start)) break;
            start = segment.Rows.Start;
        }

        return new(new(start, end), IsHashed: false);
    }

    public static Merge? Grow(IndexSnapshot snapshot)
    {
        var hashed = snapshot.Segments.Where(segment => segment.Hashing is not null).ToArray();
        var (start, end) = (hashed.Length > 0 ? hashed[^1].Rows.End : 0, snapshot.SealedRows);
        if (end - start < LeastHashedRows) return null;
        for (var i = hashed.Length - 1; i >= 0 && hashed[i].Rows.Length <= SizeRatio * (long)(end - start); i--) start = hashed[i].Rows.Start;
        return new(new(start, end), IsHashed: true);
    }

    public static Merge? Settle(IndexSnapshot snapshot)
    {
        var all = new Merge(new(0, snapshot.RowCount), IsHashed: true);
        if (snapshot.Main is not { } main) return snapshot.RowCount > 0 ? all : null;

        var rest = new RowRange(main.Rows.End, snapshot.RowCount);
        var deletedSinceBuilt = main.Count - (snapshot.LiveCount - snapshot.LiveFrom(rest.Start));
        if (rest.Length > main.Count / NewRowsRatio || deletedSinceBuilt > main.Count / DeletedRowsRatio) return all;

        var isHashed = rest.Length >= LeastHashedRows;
        var isSettled = rest.Length == 0 || (snapshot.Segments is [_, var second] && second.Rows == rest && (second.Hashing is not null || !isHashed));
        return isSettled ? null : new(rest, isHashed);
    }
}
