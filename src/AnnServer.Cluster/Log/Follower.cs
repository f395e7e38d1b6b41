using System.Diagnostics;
using AnnServer.Cluster.Background;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Log;

/// <summary>Reads every record of the log, in order, into this node's catalogue.</summary>
internal sealed class Follower(SharedLog log, CatalogueStore store, SharedCatalogue catalogue)
{
    private const int RecordsAtOnce = 32;

    private readonly Watermark _end = new();
    private readonly Watermark _position = new();
    private ulong _lastId;
    private long _verifiedAt;

    /// <summary>Collections came or went. The events come before anyone is told that the position was reached.</summary>
    public event Action? CollectionsChanged;

    public event Action<ShardKey, long>? ShardChanged;

    /// <summary>The log was trimmed past this node, and the catalogue has jumped to that position.</summary>
    public event Action<long>? Restarted;

    public long Position => _position.Value;

    /// <summary>The furthest record that this node has heard of.</summary>
    public long End => Math.Max(_end.Value, Position);

    /// <summary>The first record that the log held when it was last asked.</summary>
    public long Start { get; private set; }

    public void Run(Chores chores)
    {
        _position.Raise(catalogue.Position);
        chores.Start("Following the log", FollowAsync);
        chores.StartTicking("Watching the log's end", PollAsync);
        chores.Start("Listening for writes", async stop =>
        {
            await foreach (var position in log.ListenAsync(stop)) _end.Raise(position);
        });
    }

    /// <param name="position">Of a record that is known to be in the log.</param>
    /// <param name="patience">For the next record, not for all.</param>
    /// <exception cref="EngineException">UNAVAILABLE.</exception>
    public async ValueTask ReachAsync(long position, TimeSpan patience, CancellationToken cancellation)
    {
        _end.Raise(position);
        if (!await _position.ReachAsync(position, patience, cancellation))
            throw ClusterErrors.Unavailable($"This node has read the log to record {Position}, and cannot reach {position}.");
    }

    public async Task PollAsync(CancellationToken stop)
    {
        var applied = Position;
        var bounds = await NatsLink.RetryAsync(log.Stream.ReadBoundsAsync, stop);
        Start = bounds.First;
        _end.Raise(bounds.Last);
        // A new leader may only be behind. Where a barrier lands tells.
        if (bounds.Last < applied) await log.AppendBarrierAsync(stop);
    }

    private async Task FollowAsync(CancellationToken stop)
    {
        await _end.ReachAsync(Position + 1, Timeout.InfiniteTimeSpan, stop);
        var first = Position + 1;
        var count = (int)Math.Min(RecordsAtOnce, End - Position);
        try
        {
            var records = await Task.WhenAll(Enumerable.Range(0, count).Select(i => log.ReadAsync(first + i, stop)));
            await VerifyAsync(stop);
            foreach (var record in records) Apply(Position + 1, record);
        }
        catch (TrimmedException)
        {
            catalogue.Restart(await store.ReadAsync(Position + 1, stop));
            _lastId = 0;
            Restarted?.Invoke(catalogue.Position);
            CollectionsChanged?.Invoke();
            _position.Raise(catalogue.Position);
        }
    }

    /// <summary>
    /// That new records continue the ones that were read. To lose any, NATS must restart, which takes over a tick.
    /// </summary>
    private async Task VerifyAsync(CancellationToken stop)
    {
        if (Stopwatch.GetElapsedTime(_verifiedAt) < Chores.Tick) return;
        var now = Stopwatch.GetTimestamp();
        await log.VerifyAsync(Position, _lastId, stop);
        _verifiedAt = now;
    }

    private void Apply(long position, LogRecord record)
    {
        foreach (var shard in catalogue.Apply(position, record)) ShardChanged?.Invoke(shard, position);
        if (record.Create is not null || record.Drop is not null) CollectionsChanged?.Invoke();
        _lastId = record.Id;
        _position.Raise(position);
    }
}
