using AnnServer.Engine.Model;

namespace AnnServer.Engine;

/// <summary>Safe from any thread. Every method validates its request. Reads run on the calling thread.</summary>
internal abstract class Collection
{
    public abstract CollectionInfo Describe();

    public abstract Task UpsertAsync(IReadOnlyList<Point> points, CancellationToken cancellation);

    public abstract Task<long> DeleteAsync(IReadOnlyList<string> ids, CancellationToken cancellation);

    public abstract Task<long> DeleteAsync(Filter filter, CancellationToken cancellation);

    /// <summary>In the order asked for, without the ids that are not stored.</summary>
    public abstract IReadOnlyList<Point> Get(IReadOnlyList<string> ids, CancellationToken cancellation);

    /// <summary>Lazy. The enumerator holds a snapshot until it is disposed, and may move between threads.</summary>
    public abstract IEnumerable<Point> Export(Filter? filter, CancellationToken cancellation);

    /// <summary>One result for each query, in order.</summary>
    public abstract SearchResult[] Search(SearchRequest request, CancellationToken cancellation);

    public abstract NearResult FindNear(NearRequest request, CancellationToken cancellation);
}
