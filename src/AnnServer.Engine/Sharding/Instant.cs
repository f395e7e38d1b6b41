using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Sharding;

/// <summary>A collection as it was at one instant, which no later write changes. Each holder disposes it once.</summary>
internal sealed class Instant(CollectionState state, Limits limits, CollectionTelemetry telemetry, ReadView view)
    : CollectionReader(state, limits, telemetry, view), IDisposable
{
    // Its ids and its metadata's postings, and the pages that it leaves part empty.
    private const int CopyGrowth = 2;

    private readonly Limits _limits = limits;
    private readonly ReadView _view = view;
    private int _holders = 1;

    /// <summary>The caller is a holder already, and now counts twice.</summary>
    public Instant Retain()
    {
        Interlocked.Increment(ref _holders);
        return this;
    }

    /// <summary>Copies another node's shard of like points into memory, unindexed and unstored, to join it with this.</summary>
    public async Task<Instant> CopyBesideAsync(IAsyncEnumerable<ReadOnlyMemory<byte>> runs)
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
            return new Instant(copy, _limits, Telemetry, copy.Acquire());
        }
        finally
        {
            copy.Close(isDropped: true);
        }
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0) _view.Dispose();
    }
}
