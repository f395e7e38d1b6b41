using AnnServer.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;

namespace AnnServer.Commands;

/// <summary>A channel to a server, whose calls all carry the API key.</summary>
internal sealed class Connection : IDisposable
{
    private readonly GrpcChannel _channel;

    /// <param name="handler">Disposed with the connection.</param>
    public Connection(Uri address, string? key, HttpMessageHandler handler)
    {
        Address = address.GetLeftPart(UriPartial.Authority);
        UsesTls = address.Scheme == Uri.UriSchemeHttps;
        HasKey = key is not null;

        // The server's own limits bound a reply.
        _channel = GrpcChannel.ForAddress(address,
            new() { HttpHandler = handler, DisposeHttpClient = true, MaxReceiveMessageSize = null });

        // A call's headers serve all its attempts, so they are copied.
        Invoker = key is null
            ? _channel.CreateCallInvoker()
            : _channel.Intercept(headers => [.. headers, new("authorization", $"Bearer {key}")]);
    }

    public string Address { get; }

    public bool UsesTls { get; }

    public bool HasKey { get; }

    public CallInvoker Invoker { get; }

    public CollectionService.CollectionServiceClient Collections => new(Invoker);

    public PointService.PointServiceClient Points => new(Invoker);

    public SearchService.SearchServiceClient Search => new(Invoker);

    public FeatureService.FeatureServiceClient Features => new(Invoker);

    public ServerService.ServerServiceClient Server => new(Invoker);

    public ClusterService.ClusterServiceClient Cluster => new(Invoker);

    public void Dispose() => _channel.Dispose();
}
