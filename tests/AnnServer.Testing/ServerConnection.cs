using AnnServer.V1;
using Grpc.Core;
using Grpc.Net.Client;

namespace AnnServer.Testing;

/// <summary>A gRPC channel with a client's default settings, and the stubs over it.</summary>
/// <param name="key">Sent with every call, to a server without TLS.</param>
public sealed class ServerConnection(Uri address, string? key = null) : IDisposable
{
    public Uri Address => address;

    /// <summary>Servers under test are local, so a proxy named in the environment does not apply.</summary>
    public GrpcChannel Channel { get; } = GrpcChannel.ForAddress(address, new GrpcChannelOptions
    {
        HttpHandler = new SocketsHttpHandler { UseProxy = false },
        DisposeHttpClient = true,
        Credentials = key is null ? null : ChannelCredentials.Create(ChannelCredentials.Insecure, Bearer(key)),
        UnsafeUseInsecureChannelCallCredentials = true,
    });

    public CollectionService.CollectionServiceClient Collections => new(Channel);

    public PointService.PointServiceClient Points => new(Channel);

    public SearchService.SearchServiceClient Search => new(Channel);

    public QueryService.QueryServiceClient Queries => new(Channel);

    public FeatureService.FeatureServiceClient Features => new(Channel);

    public ServerService.ServerServiceClient Server => new(Channel);

    public ClusterService.ClusterServiceClient Cluster => new(Channel);

    public void Dispose() => Channel.Dispose();

    private static CallCredentials Bearer(string key) => CallCredentials.FromInterceptor((_, headers) =>
    {
        headers.Add("authorization", $"Bearer {key}");
        return Task.CompletedTask;
    });
}
