using AnnServer.Admission;
using AnnServer.Cluster;
using AnnServer.Cluster.Membership;
using AnnServer.Demo;
using AnnServer.Engine;
using AnnServer.Peering;
using AnnServer.Settings;
using AnnServer.Storage;
using AnnServer.Wire;

namespace AnnServer.Hosting;

/// <summary>A whole server behind its ports: its data, and its place in a cluster if it has one.</summary>
internal sealed class ServerHost(WebServer server, ServerSettings settings, ILoggerFactory loggers) : IAsyncDisposable
{
    private static readonly TimeSpan QuickRecovery = TimeSpan.FromSeconds(1);

    private Database? _database;
    private ClusterMember? _member;

    /// <summary>Paces merges, leases and other background work.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <inheritdoc cref="EngineOptions.Store"/>
    public StoreOptions Store { get; init; } = new();

    /// <summary>The reads that a node can send to another.</summary>
    public IReadOnlyList<ReadCodec> Reads { get; init; } = ReadCodecs.All;

    /// <summary>What to try on the demo's collections. Null unless the settings ask for the demo.</summary>
    public string? Tour { get; private set; }

    /// <summary>Opens the data, binds the ports and joins the cluster. The server is then ready.</summary>
    public async Task StartAsync(string directory, CancellationToken stop)
    {
        var isNode = settings.Cluster.IsEnabled;
        if (!isNode) NodeIdentity.RefuseForLoneServer(directory);
        var options = new EngineOptions
        {
            DataDirectory = directory,
            VectorsOnDisk = settings.VectorsOnDisk,
            HasExternalLog = isNode,
            RecallAuditShare = settings.RecallAuditShare,
            RecallAuditIdleShare = settings.RecallAuditIdleShare,
            Limits = settings.Limits,
            Clock = Clock,
            Store = Store,
            NewMergeAllowance = () => new MemoryTicket(server.Admission.Memory, isGrowth: false),
        };
        _database = await OpenAndListenAsync(options, hasMoreToDo: settings.Demo || isNode, stop);
        if (isNode) _member = await ClusterMember.JoinAsync(settings, server, _database, options, Reads, loggers, stop);

        // The demo comes after the ports are bound, so that a server which cannot start adds nothing to the data.
        if (settings.Demo) Tour = await DemoTour.RunAsync(_database, server.HttpAddress, server.QdrantHttpAddress, stop);
        server.Readiness.Node = _member?.Node;
        server.Readiness.Database = _database;
    }

    /// <summary>Serves until the stop, and then lets running calls finish for a while.</summary>
    /// <exception cref="ClusterFaultException">The node could not go on.</exception>
    public async Task ServeAsync(CancellationToken stop)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var serving = server.WaitForShutdownAsync(end.Token);
        var fault = _member?.Node.Fault;
        await Task.WhenAny(serving, fault ?? serving);
        await end.CancelAsync();
        await serving;
        if (fault is { IsCompleted: true }) throw await fault;
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            if (_member is not null) await _member.DisposeAsync();
        }
        finally
        {
            if (_database is not null) await _database.DisposeAsync();
        }
    }

    /// <summary>After a quick recovery the ports open ready. During a long one they open early, to answer probes.</summary>
    private async Task<Database> OpenAndListenAsync(EngineOptions options, bool hasMoreToDo, CancellationToken stop)
    {
        using var recovery = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var opening = OpenAsync(options, recovery.Token);
        if (await Task.WhenAny(opening, Task.Delay(QuickRecovery, stop)) == opening && await opening is var open && !hasMoreToDo)
            server.Readiness.Database = open;
        try
        {
            await server.StartAsync(stop);
        }
        catch
        {
            await recovery.CancelAsync();
            await ((Task)opening).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (opening.IsCompletedSuccessfully) await opening.Result.DisposeAsync();
            throw;
        }

        return await opening;
    }

    private async Task<Database> OpenAsync(EngineOptions options, CancellationToken stop)
    {
        try
        {
            return await Database.OpenAsync(options, loggers, stop);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot open the data directory {options.DataDirectory}: {error.Message}", error);
        }
    }
}
