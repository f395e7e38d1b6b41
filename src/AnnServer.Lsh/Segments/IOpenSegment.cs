using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Segments;

/// <summary>
/// Indexes new rows as they are written. It only appends, and a reader heeds only the rows that its own segment covers. Used by
/// the writer alone.
/// </summary>
internal interface IOpenSegment : IDisposable
{
    RowRange Rows { get; }

    bool IsFull { get; }

    /// <summary>Takes rows until it reaches the end or is full, and returns a segment of all that it holds.</summary>
    Segment Extend(RowStore vectors, int endRow);
}
