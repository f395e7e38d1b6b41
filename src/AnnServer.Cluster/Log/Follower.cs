using AnnServer.Cluster.Background;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Log;

/// <summary>Reads every record of the log, in order, into this node's catalogue.</summary>
internal sealed class Follower(SharedLog log, CatalogueStore store, SharedCatalogue catalogue)
{
    private const int RecordsAtOnce = 32;

    private readonly Watermark _end = new(), _position = new();
    private Applied _last = new(0, 0);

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
        var bounds = await NatsLink.InsistAsync(log.Stream.ReadBoundsAsync, stop);
        Start = bounds.First;
        _end.Raise(bounds.Last);
        var (position, id) = Volatile.Read(ref _last);
        await log.VerifyAsync(position, id, stop);
    }

    private async Task FollowAsync(CancellationToken stop)
    {
        await _end.ReachAsync(Position + 1, Timeout.InfiniteTimeSpan, stop);
        var (first, count) = (Position + 1, (int)Math.Min(RecordsAtOnce, End - Position));
        try
        {
            foreach (var record in await Task.WhenAll(Enumerable.Range(0, count).Select(i => log.ReadAsync(first + i, stop))))
                Apply(Position + 1, record);
        }
        catch (TrimmedException)
        {
            catalogue.Restart(await store.ReadAsync(Position + 1, stop));
            Restarted?.Invoke(catalogue.Position);
            CollectionsChanged?.Invoke();
            _position.Raise(catalogue.Position);
        }
    }

    private void Apply(long position, LogRecord record)
    {
        foreach (var shard in catalogue.Apply(position, record)) ShardChanged?.Invoke(shard, position);
        if (record.Create is not null || record.Drop is not null) CollectionsChanged?.Invoke();
        Volatile.Write(ref _last, new(position, record.Id));
        _position.Raise(position);
    }

    private sealed record Applied(long Position, ulong Id);
}
