using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Telemetry;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Reading;

/// <summary>Every way to read a collection. Safe from any thread. Each read runs on the caller's, and sees one instant.</summary>
internal class CollectionReader
{
    private readonly PointReader _reader;
    private readonly Searcher _searcher;

    /// <param name="fixedSnapshot">What every read sees; null for the latest.</param>
    /// <param name="visible">See <see cref="CollectionSnapshot.Visible"/>.</param>
    public CollectionReader(
        CollectionState state, Limits limits, CollectionTelemetry telemetry, CollectionSnapshot? fixedSnapshot, Filter? visible)
    {
        State = state;
        Limits = limits;
        Telemetry = telemetry;
        _reader = new PointReader(state, limits, fixedSnapshot, visible);
        _searcher = new Searcher(_reader, new PointRules(state.Entry, limits), limits, telemetry);
    }

    public CollectionState State { get; }

    public Limits Limits { get; }

    public CollectionTelemetry Telemetry { get; }

    public KeywordSearcher Keywords => new(_reader, Limits, Telemetry);

    public CollectionInfo Describe()
    {
        using var snapshot = _reader.Acquire();
        var entry = State.Entry;
        VectorInfo[] vectors = [.. entry.Vectors.Select(DescribeVector)];
        return new CollectionInfo(
            entry.Name, entry.Settings, entry.Unnamed is null ? new() : vectors[0].ActiveIndex, snapshot.LiveCount,
            vectors.Sum(vector => vector.PendingCount), snapshot.MemoryBytes, Telemetry.Audits.Recall.Read(),
            Telemetry.Audits.Corrections)
        {
            Vectors = entry.Unnamed is null ? vectors : vectors[1..],
            Aliases = entry.Aliases,
        };

        VectorInfo DescribeVector(VectorDefinition vector)
        {
            var index = snapshot.Of(vector).Index;
            return new(vector.Name, IndexSettings.Of(index.Active), index.LiveCount, index.PendingCount);
        }
    }

    /// <inheritdoc cref="PointReader.Run"/>
    public T Read<T>(Func<CollectionSnapshot, T> read, CancellationToken cancellation) => _reader.Run(read, cancellation);

    /// <summary>In the order asked for, without the ids that are not stored.</summary>
    public IReadOnlyList<Point> Get(GetRequest request, CancellationToken cancellation) => _reader.Get(request, cancellation);

    /// <summary>Lazy. The enumerator holds a snapshot until it is disposed, and may move between threads.</summary>
    public IEnumerable<Point> Export(Filter? filter, CancellationToken cancellation) => _reader.Export(filter, cancellation);

    /// <summary>An export in the stored form: see <see cref="PointRun"/>. Each run is valid until the next is read.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> ExportRuns(Filter? filter, CancellationToken cancellation) =>
        _reader.Stream(snapshot => PointRun.ReadAll(snapshot, filter, cancellation), cancellation);

    /// <summary>One result for each query, in order.</summary>
    public SearchResult[] Search(SearchRequest request, CancellationToken cancellation) =>
        _searcher.Search(request, cancellation);

    public NearResult FindNear(NearRequest request, CancellationToken cancellation) => _searcher.FindNear(request, cancellation);

    public IndexReport InspectIndex(InspectRequest request, CancellationToken cancellation) =>
        IndexInspector.Inspect(_reader, request, Limits, cancellation);

    /// <summary>Ordered by distance, then by id. Lazy, as an export is.</summary>
    public IEnumerable<Hit> FindWithin(WithinRequest request, CancellationToken cancellation) =>
        _searcher.FindWithin(request, cancellation);

    /// <summary>Lazy, as an export is. Paired with itself, a collection gives each pair once, the lower id first.</summary>
    public IEnumerable<PairBatch> FindPairs(CollectionReader other, PairsRequest request, CancellationToken cancellation) =>
        PairFinder.Find(_reader, other == this ? null : other._reader, request, Limits, cancellation);
}
