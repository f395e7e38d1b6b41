using AnnServer.Engine.Merging;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;
using AnnServer.Engine.Writing;

namespace AnnServer.Engine;

/// <summary>
/// Safe from any thread. Every method validates its request. A write is all or nothing, and every read that starts after it
/// returns sees it. A read runs on the calling thread, and sees the collection at one instant.
/// </summary>
internal sealed class Collection
{
    private readonly Limits _limits;
    private readonly PointWriter _writer;
    private readonly PointReader _reader;
    private readonly Searcher _searcher;

    public Collection(CollectionState state, Lane lane, Limits limits, EngineTelemetry telemetry)
    {
        (State, _limits) = (state, limits);
        Telemetry = new CollectionTelemetry(telemetry, state.Entry.Name);
        Maintenance = new Maintenance(state, lane, Telemetry);
        _writer = new PointWriter(state, Maintenance, limits, Telemetry);
        _reader = new PointReader(state, limits);
        _searcher = new Searcher(_reader, new PointRules(state.Entry, limits), limits, Telemetry);
    }

    public CollectionState State { get; }

    public Maintenance Maintenance { get; }

    public CollectionTelemetry Telemetry { get; }

    public CollectionInfo Describe()
    {
        using var view = State.Acquire();
        var (entry, snapshot) = (State.Entry, view.Snapshot);
        return new CollectionInfo(
            entry.Name, entry.Settings, IndexSettings.Of(snapshot.Active), snapshot.LiveCount, snapshot.PendingCount,
            view.MemoryBytes, Telemetry.Recall.Read());
    }

    /// <summary>Of two points with one id, the later wins.</summary>
    public Task UpsertAsync(IReadOnlyList<Point> points, CancellationToken cancellation) =>
        _writer.UpsertAsync(points, cancellation);

    /// <summary>Returns how many points this call removed.</summary>
    public Task<long> DeleteAsync(IReadOnlyList<string> ids, CancellationToken cancellation) =>
        _writer.DeleteAsync(ids, cancellation);

    /// <summary>Returns how many points this call removed.</summary>
    public Task<long> DeleteAsync(Filter filter, CancellationToken cancellation) => _writer.DeleteAsync(filter, cancellation);

    /// <summary>In the order asked for, without the ids that are not stored.</summary>
    public IReadOnlyList<Point> Get(IReadOnlyList<string> ids, CancellationToken cancellation) => _reader.Get(ids, cancellation);

    /// <summary>Lazy. The enumerator holds a snapshot until it is disposed, and may move between threads.</summary>
    public IEnumerable<Point> Export(Filter? filter, CancellationToken cancellation) => _reader.Export(filter, cancellation);

    /// <summary>One result for each query, in order.</summary>
    public SearchResult[] Search(SearchRequest request, CancellationToken cancellation) =>
        _searcher.Search(request, cancellation);

    public NearResult FindNear(NearRequest request, CancellationToken cancellation) => _searcher.FindNear(request, cancellation);

    public IndexReport InspectIndex(uint? k, Lsh.Search.Accuracy? accuracy, CancellationToken cancellation) =>
        IndexInspector.Inspect(_reader, k, accuracy, _limits, cancellation);

    /// <summary>Ordered by distance, then by id. Lazy, as an export is.</summary>
    public IEnumerable<Hit> FindWithin(WithinRequest request, CancellationToken cancellation) =>
        _searcher.FindWithin(request, cancellation);

    /// <summary>Lazy, as an export is. Paired with itself, a collection gives each pair once, the lower id first.</summary>
    public IEnumerable<PairBatch> FindPairs(Collection other, PairsRequest request, CancellationToken cancellation) =>
        PairFinder.Find(_reader, other == this ? null : other._reader, request, _limits, cancellation);
}
