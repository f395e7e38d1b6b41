using AnnServer.V1;
using Grpc.Net.Client;

namespace AnnServer.Testing;

/// <summary>A gRPC channel with a client's default settings, and the stubs over it.</summary>
public sealed class ServerConnection(Uri address) : IDisposable
{
    public Uri Address => address;

    /// <summary>Servers under test are local, so a proxy named in the environment does not apply.</summary>
    public GrpcChannel Channel { get; } = GrpcChannel.ForAddress(
        address, new GrpcChannelOptions { HttpHandler = new SocketsHttpHandler { UseProxy = false }, DisposeHttpClient = true });

    public CollectionService.CollectionServiceClient Collections => new(Channel);

    public PointService.PointServiceClient Points => new(Channel);

    public SearchService.SearchServiceClient Search => new(Channel);

    public FeatureService.FeatureServiceClient Features => new(Channel);

    public ServerService.ServerServiceClient Server => new(Channel);

    public void Dispose() => Channel.Dispose();
}
