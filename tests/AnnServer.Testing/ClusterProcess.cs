using Grpc.Core;

namespace AnnServer.Testing;

/// <summary>Real <c>annserver serve</c> processes that form a cluster. They are named node-0, node-1 and so on.</summary>
public sealed class ClusterProcess : IAsyncDisposable
{
    private readonly List<ServerProcess> _nodes = [];
    private readonly Dictionary<ServerProcess, string> _names = [];
    private readonly string[] _arguments;
    private readonly bool _ownsNats;

    private ClusterProcess(NatsCluster nats, bool ownsNats, string[] arguments)
    {
        Nats = nats;
        _ownsNats = ownsNats;
        _arguments = arguments;
    }

    public NatsCluster Nats { get; }

    /// <summary>The API key for the nodes that are added from now on.</summary>
    public string? Key { get; set; }

    public IReadOnlyList<ServerProcess> Nodes => _nodes;

    /// <summary>Starts three NATS servers, and nodes with these further arguments. Returns once each lists them all.</summary>
    public static async Task<ClusterProcess> StartNewAsync(int nodeCount, params string[] arguments) =>
        await new ClusterProcess(await NatsCluster.StartNewAsync(), ownsNats: true, arguments).StartAsync(nodeCount);

    /// <summary>The same on a NATS that the caller owns. Clusters that share one each need a <c>--cluster-name</c>.</summary>
    public static Task<ClusterProcess> StartNewAsync(NatsCluster nats, int nodeCount, params string[] arguments) =>
        new ClusterProcess(nats, ownsNats: false, arguments).StartAsync(nodeCount);

    public string NameOf(ServerProcess node) => _names[node];

    /// <summary>Starts nodes on empty directories, and returns once every node lists them all.</summary>
    public async Task AddNodesAsync(int count)
    {
        await Task.WhenAll(Enumerable.Range(0, count).Select(_ => NewNode().StartAsync()));
        await WaitForNodesAsync();
    }

    public async Task<ServerProcess> AddNodeAsync()
    {
        await AddNodesAsync(1);
        return _nodes[^1];
    }

    /// <summary>Adds a node for the caller to start.</summary>
    /// <param name="natsUrls">Another way to reach NATS, such as a proxy.</param>
    public ServerProcess NewNode(string? natsUrls = null)
    {
        var name = $"node-{_names.Count}";
        var node = new ServerProcess(["--nats", natsUrls ?? Nats.Urls, "--node-name", name, .. _arguments]) { Key = Key };
        _names.Add(node, name);
        _nodes.Add(node);
        return node;
    }

    /// <summary>Kills a node for good, and deletes its directory.</summary>
    public async Task RemoveNodeAsync(ServerProcess node)
    {
        _nodes.Remove(node);
        await node.DisposeAsync();
    }

    /// <summary>Waits until every node is connected, and lists all the nodes and no others.</summary>
    public async Task WaitForNodesAsync()
    {
        var names = _nodes.Select(NameOf).ToHashSet();
        foreach (var node in _nodes)
        {
            object? answer = null;
            await Polling.UntilAsync(ListsAllAsync, () => $"{NameOf(node)} still answers {answer}\nIts output:\n{node.Output}");

            async Task<bool> ListsAllAsync()
            {
                try
                {
                    var status = await node.Connection.Cluster.GetClusterAsync(new(), deadline: DateTime.UtcNow.AddSeconds(20));
                    answer = status;
                    return status.IsConnected && names.SetEquals(status.Nodes.Select(listed => listed.Name));
                }
                catch (RpcException error) when (error.StatusCode is StatusCode.Unavailable or StatusCode.DeadlineExceeded)
                {
                    answer = error.Status;
                    return false;
                }
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes) await node.DisposeAsync();
        if (_ownsNats) await Nats.DisposeAsync();
    }

    private async Task<ClusterProcess> StartAsync(int nodeCount)
    {
        try
        {
            await AddNodesAsync(nodeCount);
            return this;
        }
        catch
        {
            await DisposeAsync();
            throw;
        }
    }
}
