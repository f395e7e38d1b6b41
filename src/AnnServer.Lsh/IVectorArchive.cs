namespace AnnServer.Lsh;

internal delegate void VectorVisitor(int row, ReadOnlySpan<float> vector);

/// <summary>
/// Where the full vectors stay when the index is not to keep them in memory. The index asks only for rows that it has
/// published. It reads a few for each query, and all of them when it rebuilds its largest tables. Calls come from many threads.
/// </summary>
internal interface IVectorArchive
{
    /// <summary>
    /// False when the row has been replaced or deleted. A merge then leaves the row out; a query throws
    /// <see cref="StaleSnapshotException"/>.
    /// </summary>
    bool TryRead(int row, Span<float> vector);

    /// <summary>
    /// Visits once, in any order, each row below <paramref name="rowCount"/> that is neither replaced nor deleted.
    /// </summary>
    void ReadAll(int rowCount, VectorVisitor visit, CancellationToken cancellation);
}

/// <summary>A query needed a vector that a later write has removed from the archive. Ask again on a new snapshot.</summary>
internal sealed class StaleSnapshotException() : Exception("A point changed while a query was reading it.");
