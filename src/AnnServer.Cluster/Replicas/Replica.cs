using System.Collections.Concurrent;
using AnnServer.Cluster.Background;
using AnnServer.Cluster.State;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Sharding;

namespace AnnServer.Cluster.Replicas;

/// <summary>Keeps one shard on this node up with the log. One loop calls <see cref="StepAsync"/>; any thread may read.</summary>
/// <param name="stored">What the node had of it before, if anything.</param>
internal sealed class Replica(ShardKey key, ReplicaContext context, Shard? stored)
{
    private const int RememberedOutcomes = 1 << 14;

    /// <summary>With more to apply than this, a read is sent elsewhere at once.</summary>
    private const int MaxBacklogToWaitFor = 512;

    private static readonly TimeSpan ReadPatience = TimeSpan.FromSeconds(1);

    private readonly Watermark _applied = new();
    private readonly Watermark _changes = new();
    private readonly ConcurrentDictionary<long, WriteOutcome> _outcomes = [];
    private readonly Queue<long> _remembered = [];
    private volatile Shard? _shard = stored;
    private volatile bool _isOpen;
    private volatile bool _isFilling;
    private volatile bool _isServing;
    private bool _isIndexed;
    private long _trimmedAt;

    // It is adding to what the node held, and so may wait for room. One that is only catching up must not.
    private bool _isNewHere;

    public Timeline Timeline { get; } = new(context.Clock);

    /// <summary>Null while this node stores nothing of it.</summary>
    public Shard? Shard => _shard;

    public long Applied => _applied.Value;

    /// <summary>It has caught up with the log, and indexed what it holds.</summary>
    public bool IsServing => _isServing;

    /// <summary>Null once the collection is dropped.</summary>
    public Backlog? Backlog => context.Catalogue.BacklogOf(key, Applied);

    public void NoteChange(long position) => _changes.Raise(position);

    /// <summary>Null unless it lately applied a write at that position, other than a plain upsert.</summary>
    public WriteOutcome? OutcomeAt(long position) => _outcomes.GetValueOrDefault(position);

    /// <summary>Waits a little for the changes up to a position, which this node's catalogue must have reached.</summary>
    public async ValueTask<bool> ReachAsync(long position, CancellationToken cancellation) =>
        context.Catalogue.LastChangeUpTo(key, position) is { } needed
        && (Applied >= needed || (!_isFilling && Backlog?.Count <= MaxBacklogToWaitFor
            && await _applied.ReachAsync(needed, ReadPatience, cancellation)));

    /// <summary>Null if it cannot be read at that position.</summary>
    public async ValueTask<SnapshotReader?> OpenAsync(long position, CancellationToken cancellation) =>
        Timeline.OpenHeld(position) ?? (await ReachAsync(position, cancellation) ? Timeline.Open(position) : null);

    /// <summary>Applies one change, or loads a snapshot, or waits for something to do.</summary>
    public async Task StepAsync(CancellationToken stop)
    {
        var known = _changes.Value;
        if (!_isOpen && _shard is { Mark.Applied: > 0 } recovered) Open(recovered);
        // In this order, the settings are at least as new as any change in the backlog.
        if (Backlog is not { } backlog || context.Catalogue.Find(key.Collection)?.Collection is not { } collection)
        {
            await Task.Delay(Timeout.Infinite, stop);
        }
        else if (!_isOpen || backlog.IsOutOfReach || (_trimmedAt > Applied && backlog.Snapshot?.Position >= _trimmedAt))
        {
            await LoadAsync(collection, backlog.Snapshot, stop);
        }
        else if (backlog.Next is { } position)
        {
            await ApplyAsync(collection, position, stop);
        }
        else
        {
            await RestAsync(known, stop);
        }
    }

    /// <summary>The loop has ended.</summary>
    /// <param name="isDiscarded">False to keep what is stored for the next start.</param>
    public async Task CloseAsync(bool isDiscarded)
    {
        _isOpen = false;
        _isServing = false;
        _isIndexed = false;
        Timeline.Reset(shard: null, applied: 0);
        if (!isDiscarded || _shard is not { } shard) return;
        await shard.DiscardAsync();
        _shard = null;
    }

    private void Open(Shard shard)
    {
        Timeline.Reset(shard, shard.Mark.Applied);
        _isOpen = true;
        _isFilling = false;
        _applied.Raise(shard.Mark.Applied);
    }

    private async Task LoadAsync(SharedCollection collection, Snapshot? snapshot, CancellationToken stop)
    {
        // A catalogue that was just restarted from its stored form has yet to read of the snapshots that go with it.
        if (context.Catalogue.BacklogOf(key, snapshot?.Position ?? key.Collection) is { IsOutOfReach: true })
            throw ClusterErrors.Unavailable("Its latest snapshot is not known here yet.");
        _isFilling = snapshot is not null;
        await CloseAsync(isDiscarded: true);
        var shard = _shard = await context.Store.CreateAsync(collection, key.Index, _isFilling, stop);
        if (snapshot is not null)
        {
            context.Logger.LoadingSnapshot(key.Index, collection.Name, snapshot.Position);
            await shard.FillAsync(
                context.Snapshots.ReadAsync(key, snapshot, stop), snapshot.Position, () => WaitForRoomAsync(stop), stop);
        }
        Open(shard);
        _isServing = snapshot is null && Backlog?.Count <= 1;
        _isNewHere = !_isServing;
    }

    private async Task ApplyAsync(SharedCollection collection, long position, CancellationToken stop)
    {
        try
        {
            var record = await context.Log.ReadAsync(position, stop);
            if (_isNewHere && record.Write is { Operation: not Write.Types.Operation.Delete }) await WaitForRoomAsync(stop);
            var change = await _shard!.PrepareAsync(position, record, collection, context.Pieces, stop);
            WriteOutcome? outcome = null;
            await Timeline.ChangeAsync(position, async () => outcome = await change());
            if (record.Write is { Operation: not Write.Types.Operation.Upsert }) Remember(position, outcome!);
            _applied.Raise(position);
        }
        catch (TrimmedException trimmed)
        {
            if (_trimmedAt == position) throw ClusterErrors.Unavailable(trimmed.Message);
            _trimmedAt = position;
        }
    }

    private async Task RestAsync(long known, CancellationToken stop)
    {
        if (!_isServing && !_isIndexed)
        {
            // Queries should not move here while they would have to scan, nor until the writes that came meanwhile are applied.
            await Task.Factory.StartNew(() => _shard!.Settle(stop), stop, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            _isIndexed = true;
            return;
        }
        _isServing = true;
        _isNewHere = false;
        await _changes.ReachAsync(known + 1, Timeout.InfiniteTimeSpan, stop);
    }

    private async Task WaitForRoomAsync(CancellationToken stop)
    {
        while (context.Room == Room.Exhausted || (context.Room == Room.Full && IsServedElsewhere()))
            await Task.Delay(Chores.Tick, context.Clock, stop);

        bool IsServedElsewhere() => context.Leases.Roster.ServersOf(key).Any(server => server.Name != context.Node);
    }

    private void Remember(long position, WriteOutcome outcome)
    {
        if (_remembered.Count == RememberedOutcomes) _outcomes.TryRemove(_remembered.Dequeue(), out _);
        _remembered.Enqueue(position);
        _outcomes[position] = outcome;
    }
}
