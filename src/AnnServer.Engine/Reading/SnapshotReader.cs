using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Reading;

/// <summary>Reads a collection as it was in one snapshot, which no later write changes. Each holder disposes it once.</summary>
internal sealed class SnapshotReader : CollectionReader, IDisposable
{
    // Its ids and its metadata's postings, and the pages that it leaves part empty.
    private const int CopyGrowth = 2;

    private readonly Holders _holders;

    /// <summary>Takes over the snapshot.</summary>
    public SnapshotReader(CollectionReader collection, CollectionSnapshot snapshot)
        : this(collection, collection.State, new Holders(snapshot), visible: null)
    {
    }

    private SnapshotReader(CollectionReader like, CollectionState state, Holders holders, Filter? visible)
        : base(state, like.Limits, like.Telemetry, holders.Snapshot, visible) => _holders = holders;

    /// <summary>The caller is a holder already, and now counts twice.</summary>
    public SnapshotReader Retain()
    {
        _holders.Retain();
        return this;
    }

    /// <summary>The same snapshot with only some points visible. It adds no holder: to hold either is to hold both.</summary>
    public SnapshotReader Showing(Filter? visible) => visible is null ? this : new(this, State, _holders, visible);

    /// <summary>Copies another node's shard into memory, unindexed and unstored, to join it with this.</summary>
    /// <param name="entry">Of that shard's collection.</param>
    public async Task<SnapshotReader> CopyBesideAsync(CatalogueEntry entry, IAsyncEnumerable<ReadOnlyMemory<byte>> runs)
    {
        var copy = new CollectionState(State.Store, entry, vectorsOnDisk: false);
        try
        {
            await foreach (var run in runs)
            {
                using var loan = Allowance.Borrow((long)CopyGrowth * run.Length);
                PointRun.Visit(entry, run.Span, record => copy.Current.Load(record));
            }
            copy.Current.FinishLoading();
            return new SnapshotReader(this, copy, new Holders(copy.Acquire()), visible: null);
        }
        finally
        {
            copy.Close(isDropped: true);
        }
    }

    public void Dispose() => _holders.Dispose();

    private sealed class Holders(CollectionSnapshot snapshot) : SharedResource
    {
        public CollectionSnapshot Snapshot => snapshot;

        protected override void Free() => snapshot.Dispose();
    }
}
