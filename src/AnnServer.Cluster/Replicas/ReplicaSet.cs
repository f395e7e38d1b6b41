using System.Collections.Concurrent;
using AnnServer.Cluster.Background;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;
using AnnServer.V1;

namespace AnnServer.Cluster.Replicas;

/// <summary>The shards on this node. It starts those that are placed here, and drops the rest once others serve them.</summary>
internal sealed class ReplicaSet(ReplicaContext context, Chores chores) : IAsyncDisposable
{
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<ShardKey, Running> _running = [];

    // A shard that comes back must wait until its last copy is gone.
    private readonly Dictionary<ShardKey, Task> _ending = [];
    private bool _isClosed;

    public bool AreAllServing => _running.All(entry => entry.Value.Replica.IsServing);

    public Replica? Find(ShardKey shard) => _running.GetValueOrDefault(shard)?.Replica;

    /// <summary>The shards with a point whose time has come.</summary>
    public IEnumerable<ShardKey> ExpiringBy(DateTimeOffset now) => _running
        .Where(running => Ask(running.Value.Replica, shard => shard.NextExpiry)?.IsReachedBy(now) == true)
        .Select(running => running.Key);

    /// <summary>Takes on what an earlier run stored. The catalogue must have caught up with the log.</summary>
    public void Recover()
    {
        lock (_lock)
        {
            foreach (var shard in context.Store.Recover()) Start(new(shard.Mark.Collection, shard.Mark.Index), shard);
        }
    }

    public void Reconcile()
    {
        lock (_lock)
        {
            if (_isClosed) return;
            var roster = context.Leases.Roster;
            var collections = context.Catalogue.Collections.ToDictionary(one => one.Number);
            foreach (var (shard, ending) in _ending)
                if (ending.IsCompleted) _ending.Remove(shard);
            foreach (var collection in collections.Values)
            {
                foreach (var shard in collection.AllShards.Select(index => new ShardKey(collection.Number, index)))
                {
                    var isDue = roster.PlacementOf(collection, shard.Index).Contains(context.Node) && !_ending.ContainsKey(shard);
                    if (isDue && !_running.ContainsKey(shard)) Start(shard, stored: null);
                }
            }
            foreach (var (shard, running) in _running)
            {
                running.Replica.Timeline.Forget();
                // A stream outlasts even the drop of its collection.
                if (running.Replica.Timeline.IsHeld) continue;
                if (collections.TryGetValue(shard.Collection, out var collection) && IsNeeded(roster, collection, shard, running))
                    continue;
                _running.TryRemove(shard, out _);
                _ending[shard] = EndAsync(running, isDiscarded: true);
            }
        }
    }

    /// <summary>After the catalogue has jumped ahead.</summary>
    public void NoteChangeToAll(long position)
    {
        foreach (var (_, running) in _running) running.Replica.NoteChange(position);
    }

    /// <summary>Fills in the replicas, and the figures that follow from them.</summary>
    /// <param name="lease">
    /// Its position is the catalogue's, and is lowered to that of the replica which is furthest behind.
    /// </param>
    public void Report(Lease lease)
    {
        var roster = context.Leases.Roster;
        foreach (var (shard, (replica, _, _)) in _running)
        {
            if (context.Catalogue.Find(shard.Collection)?.Collection is not { } collection || replica.Backlog is not { } backlog)
                continue;
            var held = Ask(replica, stored => stored.Describe());
            lease.MemoryBytes += held?.MemoryBytes ?? 0;
            lease.Position = Math.Min(lease.Position, backlog.IsOutOfReach ? replica.Applied : backlog.Next - 1 ?? long.MaxValue);
            lease.Replicas.Add(new ReplicaReport
            {
                Collection = shard.Collection,
                Shard = shard.Index,
                State = !replica.IsServing ? ReplicaState.Loading
                    : roster.PlacementOf(collection, shard.Index).Contains(context.Node) ? ReplicaState.Serving
                    : ReplicaState.Leaving,
                PointCount = held?.PointCount ?? 0,
                Lag = backlog.Count,
            });
        }
    }

    public async ValueTask DisposeAsync()
    {
        lock (_lock) _isClosed = true;
        await Task.WhenAll([.. _ending.Values, .. _running.Values.Select(running => EndAsync(running, isDiscarded: false))]);
    }

    /// <summary>Gives the default if the node stores nothing of the shard.</summary>
    private static T? Ask<T>(Replica replica, Func<Engine.Sharding.Shard, T?> question)
    {
        try
        {
            return replica.Shard is { } shard ? question(shard) : default;
        }
        catch (EngineException)
        {
            // Discarded just now.
            return default;
        }
    }

    private bool IsNeeded(Roster roster, SharedCollection collection, ShardKey shard, Running running)
    {
        var placed = roster.PlacementOf(collection, shard.Index);
        if (placed.Contains(context.Node)) return true;
        var servers = roster.ServersOf(shard).Where(server => !server.IsLate && server.Name != context.Node).ToList();
        // One that is still loading is worth finishing only if nobody else has the shard.
        return running.Replica.IsServing ? placed.Except(servers.Select(server => server.Name)).Any() : servers.Count == 0;
    }

    private void Start(ShardKey shard, Engine.Sharding.Shard? stored)
    {
        var replica = new Replica(shard, context, stored);
        var stop = new CancellationTokenSource();
        var name = $"Shard {shard.Index} of {context.Catalogue.Find(shard.Collection)?.Collection.Name}";
        // Listed first, so that no change comes between its first look at the catalogue and its first notice.
        var running = _running[shard] = new(replica, stop, Task.CompletedTask);
        _running[shard] = running with { Loop = chores.RepeatAsync(name, replica.StepAsync, stop.Token) };
    }

    private async Task EndAsync(Running running, bool isDiscarded)
    {
        await running.Stop.CancelAsync();
        await running.Loop;
        running.Stop.Dispose();
        try
        {
            await running.Replica.CloseAsync(isDiscarded);
        }
        catch (EngineException failure)
        {
            context.Logger.HeldUp("Dropping a shard, which the next start will do,", failure.Message);
        }
    }

    private sealed record Running(Replica Replica, CancellationTokenSource Stop, Task Loop);
}
