using AnnServer.Cluster;
using AnnServer.Cluster.Replicas;
using AnnServer.Engine;
using AnnServer.Hosting;
using AnnServer.Settings;
using AnnServer.Wire;

namespace AnnServer.Peering;

/// <summary>A node and the port for its peers, which start and stop together.</summary>
internal sealed class ClusterMember(PeerServer peers, ClusterNode node) : IAsyncDisposable
{
    public ClusterNode Node => node;

    public static async Task<ClusterMember> JoinAsync(
        ServerSettings settings, WebServer server, Database database, EngineOptions engine, IReadOnlyList<ReadCodec> reads,
        ILoggerFactory loggers, CancellationToken stop)
    {
        var peers = new PeerServer(settings, server.Readiness, server.Admission, loggers);
        try
        {
            await peers.StartAsync(stop);
            var host = new NodeHost(
                new(database), engine, reads, MeasureMemory, shards => new AdmittedPeer(shards), peers.ContactFor,
                loggers.CreateLogger<ClusterNode>());
            return new(peers, await ClusterNode.JoinAsync(settings.Cluster, host, stop));
        }
        catch
        {
            await peers.DisposeAsync();
            throw;
        }

        Room MeasureMemory() =>
            !server.Admission.Memory.IsFull() ? Room.Plenty : server.Admission.Memory.HasRoom(0) ? Room.Full : Room.Exhausted;
    }

    public async ValueTask DisposeAsync()
    {
        await peers.DisposeAsync();
        await node.DisposeAsync();
    }
}
