using System.Diagnostics.Metrics;
using AnnServer.Cluster.Background;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.Replicas;
using AnnServer.Cluster.Routing;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Telemetry;
using AnnServer.Wire;
using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster;

/// <summary>What the process around a node gives it.</summary>
/// <param name="Store">It outlasts the node.</param>
/// <param name="Reads">The reads that nodes can send each other.</param>
/// <param name="MeasureMemory">Called once a second.</param>
/// <param name="Admit">Puts the work on this node's shards under its bounds.</param>
/// <param name="ContactFor">Given the host of a NATS server, how other nodes reach this one.</param>
internal sealed record NodeHost(
    ShardStore Store, EngineOptions Engine, IReadOnlyList<ReadCodec> Reads, Func<Room> MeasureMemory, Func<IPeer, IPeer> Admit,
    Func<string, Contact> ContactFor, ILogger Logger);

/// <summary>One node of a cluster: puts its parts together, joins, and keeps its lease.</summary>
internal sealed class ClusterNode : IAsyncDisposable
{
    private const long DiskMargin = 1L << 30;

    /// <summary>Longer than an election in NATS, which would otherwise take every node out of service at once.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(15);

    private readonly Meter _meter = new(Signals.Name);
    private readonly NodeHost _host;
    private readonly NatsLink _link;
    private readonly ClusterStores _stores;
    private readonly Lease _constants;
    private readonly Chores _chores;
    private readonly SharedCatalogue _catalogue;
    private readonly Follower _follower;
    private readonly ReplicaSet _replicas;
    private readonly ReplicaContext _context;
    private readonly Snapshotter _snapshotter;
    private readonly Trimmer _trimmer;
    private readonly ExpiryWatch _expiry;
    private readonly Router _router;
    private readonly CollectionEditor _editor;
    private bool _hasLoaded;
    private bool _isDisposed;

    private ClusterNode(ClusterOptions options, NodeHost host, NatsLink link, ClusterStores stores, string name)
    {
        var clock = host.Engine.Clock;
        var limits = host.Engine.Limits;
        _host = host;
        _link = link;
        _stores = stores;
        _chores = new(clock, host.Logger);
        _catalogue = new(stores.Start);
        _constants = new()
        {
            Name = name,
            Run = RandomId.Next(),
            Format = SharedCatalogue.LatestFormat,
            StartedUnixMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(),
            Contact = host.ContactFor(options.NatsUrls[0].IdnHost),
        };
        stores.Log.Shrank += _chores.Fail;
        _follower = new(stores.Log, stores.Catalogue, _catalogue);
        var peers = new Peers(name, host.Reads);
        var proposer = new Proposer(stores.Log, _follower, _catalogue);
        _context =
            new(name, host.Store, _catalogue, stores.Log, stores.Pieces, stores.Snapshots, stores.Leases, clock, host.Logger);
        _replicas = new(_context, _chores);
        _snapshotter = new(_context, _replicas, proposer);
        _trimmer = new(options.TrimBytes, _context, _follower, proposer, stores.Catalogue);
        peers.Local = host.Admit(new LocalPeer(_follower, _catalogue, _replicas, peers));
        _router = new(new LogEnd(stores.Log), _follower, _catalogue, stores.Leases, peers, clock);
        var format = new FormatGate(_catalogue, stores.Leases, proposer);
        _editor = new(_router, proposer, format, _catalogue, limits);
        var writer = new ClusterWriter(_router, proposer, format, stores.Pieces, _catalogue, limits);
        _expiry = new(_context, _replicas, writer);
        Collections = new ClusterCollections(_router, writer, _editor, _catalogue, limits);
        Calls = new(peers.Local, host.Reads);
        Status = new(options.Name, name, stores.Leases, _follower, _catalogue);
    }

    /// <summary>What this node's clients call.</summary>
    public ICollections Collections { get; }

    /// <summary>What other nodes call.</summary>
    public PeerCalls Calls { get; }

    public ClusterStatus Status { get; }

    /// <summary>It waits for the node's first shards, so that a rolling restart never stops a shard's last replica.</summary>
    public bool IsReady => (_hasLoaded = _hasLoaded || _replicas.AreAllServing) && _stores.Leases.SinceRenewal < LongestSilence;

    /// <inheritdoc cref="Chores.Fault"/>
    public Task<ClusterFaultException> Fault => _chores.Fault;

    /// <summary>Waits for NATS as long as it takes. Returns once the node has read the log and has a lease.</summary>
    /// <exception cref="ClusterFaultException"/>
    public static async Task<ClusterNode> JoinAsync(ClusterOptions options, NodeHost host, CancellationToken cancellation)
    {
        var directory = host.Engine.DataDirectory;
        var earlier = NodeIdentity.Read(directory, host.Store.Recover().Count > 0);
        var link = await NatsLink.ConnectAsync(options, host.Logger, cancellation);
        ClusterNode? node = null;
        try
        {
            var stores = await OutwaitAsync(
                () => ClusterStores.OpenAsync(link, directory, host.Engine.Clock, host.Logger, cancellation), host.Logger);
            var identity = NodeIdentity.Settle(directory, earlier, stores.Start.ClusterId, options.NodeName);
            node = new(options, host, link, stores, identity.Name);
            await node.StartAsync(cancellation);
            host.Logger.Joined(options.Name, identity.Name, node._follower.Position, node._constants.Contact.Address);
            return node;
        }
        catch
        {
            await (node?.DisposeAsync() ?? link.DisposeAsync());
            throw;
        }
    }

    public bool HasCollection(string name) => _catalogue.Find(name) is not null;

    /// <summary>The lease is left to run out, so that a quick restart moves no shard.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isDisposed, true)) return;
        _meter.Dispose();
        await _chores.DisposeAsync();
        await _replicas.DisposeAsync();
        _router.Peers.Dispose();
        await _link.DisposeAsync();
    }

    private static async Task<T> OutwaitAsync<T>(Func<Task<T>> attempt, ILogger logger)
    {
        while (true)
        {
            try
            {
                return await attempt();
            }
            catch (EngineException failure) when (failure.IsUnavailable())
            {
                logger.WaitingForNats(failure.Message);
            }
        }
    }

    private async Task StartAsync(CancellationToken cancellation)
    {
        _follower.Run(_chores);
        await OutwaitAsync(CatchUpAsync, _host.Logger);
        _follower.ShardChanged += (shard, position) => _replicas.Find(shard)?.NoteChange(position);
        _follower.Restarted += _replicas.NoteChangeToAll;
        _replicas.Recover();
        await OutwaitAsync(() => _router.RetryAsync(() => RenewAsync(cancellation), cancellation), _host.Logger);
        _follower.CollectionsChanged += _replicas.Reconcile;
        _chores.StartTicking("Renewing the lease", RenewAsync);
        _chores.StartTicking("Taking snapshots", _snapshotter.TakeDueAsync);
        _chores.StartTicking("Trimming the log", _trimmer.TidyAsync);
        _chores.StartTicking("Deleting expired points", _expiry.SweepDueAsync);
        Status.AddGauges(_meter, _host.Store.Labels);

        async Task<bool> CatchUpAsync()
        {
            if (Fault.IsCompleted) throw await Fault;
            await _router.ResolveAllAsync([], cancellation);
            await _follower.PollAsync(cancellation);
            // The log has one history, so if it has the newest record that was applied here, it has them all.
            var marks = _host.Store.Recover().Select(shard => shard.Mark);
            if (marks.MaxBy(mark => mark.Applied) is not { } newest) return true;
            if (newest.Applied > _follower.Position) throw ClusterErrors.LostRecords(newest.Applied);
            await _stores.Log.VerifyAsync(newest.Applied, newest.RecordId, cancellation);
            return true;
        }
    }

    private async Task<Roster> RenewAsync(CancellationToken cancellation)
    {
        var (used, free) = _host.Store.DiskUse;
        var memory = _host.MeasureMemory();
        _context.Room = memory == Room.Plenty && free < Math.Min(DiskMargin, (used + free) / 8) ? Room.Full : memory;
        var lease = new Lease(_constants)
        {
            Position = _follower.Position,
            IsFull = _context.Room != Room.Plenty,
            Restores = { _editor.Restores },
        };
        _replicas.Report(lease);
        lease.Lag = _follower.End - lease.Position;
        await _stores.Leases.RenewAsync(lease, cancellation);
        _router.Peers.Follow(_stores.Leases.Roster);
        _replicas.Reconcile();
        return _stores.Leases.Roster;
    }
}
