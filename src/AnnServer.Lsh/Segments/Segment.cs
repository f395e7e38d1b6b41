using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Segments;

/// <summary>
/// The immutable index of one range of rows, without those that were deleted before its merge. It searches and describes itself,
/// so no other code needs to know its kind.
/// </summary>
internal abstract class Segment(RowRange rows, int count, IndexOptions? options) : SharedResource
{
    public RowRange Rows => rows;

    /// <summary>The rows that it holds.</summary>
    public int Count => count;

    /// <summary>What the user had fixed when it was hashed; null until a merge has done that.</summary>
    public IndexOptions? Options => options;

    /// <summary>Null if it has no tables.</summary>
    public abstract ActiveIndex? Active { get; }

    public abstract long Bytes { get; }

    /// <summary>
    /// Whether its buckets were learned from the data, and so have no chance of collision for a guarantee to use.
    /// </summary>
    public virtual bool IsLearned => false;

    /// <summary>A frame in which later rows may be encoded, so that a query is prepared once for all of them.</summary>
    public virtual Frame? SharedFrame => null;

    /// <summary>The earlier segment whose buckets these rows have joined, if they have.</summary>
    public virtual Segment? Host => null;

    /// <summary>Starts to index the rows that are written from now on. Null if this segment has nothing to offer them.</summary>
    public virtual IOpenSegment? OpenBehind(int firstRow) => SharedFrame is { } frame ? new OpenSegment(frame, firstRow) : null;

    /// <summary>Offers the query's ranking the rows that it finds in scope.</summary>
    public abstract SearchStats Search(QueryContext query, in RowScope scope);

    /// <summary>
    /// Searches only while that is cheap, to give the ranking a first bound. Unless that was enough to keep the query's promise,
    /// <see cref="Search"/> must follow.
    /// </summary>
    public virtual SearchStats SearchBriefly(QueryContext query, in RowScope scope, out bool isDone)
    {
        isDone = false;
        return SearchStats.None;
    }

    /// <summary>Offers the query's ranking every row in scope that shares a term with it and may be among the best.</summary>
    public virtual SearchStats SearchMatches(QueryContext query, in RowScope scope) => query.Exact.Run(Rows, null, scope);

    /// <summary>Adds its live rows to the counter's frequencies.</summary>
    public virtual void CountTerms(in TermCounter counter) => counter.Scan(Rows);

    /// <summary>Tells the census the size of each bucket.</summary>
    public abstract void CountBuckets(BucketCensus census, CancellationToken cancellation);

    /// <summary>In a large collection, an unfiltered query starts in a named family's tables, whatever a scan costs.</summary>
    protected bool MustProbe(in RowScope scope)
    {
        const int LeastRows = 4096;
        return scope.Selectivity == 1 && Rows.Start == 0 && Options is { Family: not null }
            && (long)scope.LiveCount * Options.Shards >= LeastRows;
    }
}
