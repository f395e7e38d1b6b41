using AnnServer.Engine.Persistence;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Reading;

/// <summary>Reads a collection as it was in one snapshot, which no later write changes. Each holder disposes it once.</summary>
internal sealed class SnapshotReader(
    CollectionState state, Limits limits, CollectionTelemetry telemetry, CollectionSnapshot snapshot)
    : CollectionReader(state, limits, telemetry, snapshot), IDisposable
{
    // Its ids and its metadata's postings, and the pages that it leaves part empty.
    private const int CopyGrowth = 2;

    private readonly Limits _limits = limits;
    private readonly Holders _holders = new(snapshot);

    /// <summary>The caller is a holder already, and now counts twice.</summary>
    public SnapshotReader Retain()
    {
        _holders.Retain();
        return this;
    }

    /// <summary>Copies another node's shard of like points into memory, unindexed and unstored, to join it with this.</summary>
    public async Task<SnapshotReader> CopyBesideAsync(IAsyncEnumerable<ReadOnlyMemory<byte>> runs)
    {
        var entry = State.Entry;
        var copy = new CollectionState(State.Store, entry, vectorsOnDisk: false);
        try
        {
            await foreach (var run in runs)
            {
                using var loan = Allowance.Borrow((long)CopyGrowth * run.Length);
                PointRun.Visit(entry, run.Span, (id, data, metadata) => copy.Current.PutStored(entry.Codec, id, data, metadata));
            }
            copy.Current.Publish(isLoading: true);
            return new SnapshotReader(copy, _limits, Telemetry, copy.Acquire());
        }
        finally
        {
            copy.Close(isDropped: true);
        }
    }

    public void Dispose() => _holders.Dispose();

    private sealed class Holders(CollectionSnapshot snapshot) : SharedResource
    {
        protected override void Free() => snapshot.Dispose();
    }
}
