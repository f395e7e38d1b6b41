using AnnServer.Client.Internal;
using AnnServer.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;

namespace AnnServer.Commands;

/// <summary>A channel to a server, whose calls carry the API key and go again while the server is busy.</summary>
internal sealed class Connection : IDisposable
{
    // The pauses grow to five seconds, so this many take about five minutes.
    private const int MostRetries = 80;

    // A node tries for about 10 s before it gives up, so three attempts outlast a failover. A lone server fails them at once.
    private const int RetriesOfUnavailableWrite = 2;

    private readonly Invocation _invocation;
    private readonly GrpcChannel _channel;
    private int _hasSaidItWaits;

    /// <param name="handler">Disposed with the connection.</param>
    public Connection(Invocation invocation, Uri address, string? key, HttpMessageHandler handler)
    {
        _invocation = invocation;
        Address = address.GetLeftPart(UriPartial.Authority);
        UsesTls = address.Scheme == Uri.UriSchemeHttps;
        HasKey = key is not null;

        // The server's own limits bound a reply.
        _channel = GrpcChannel.ForAddress(address,
            new() { HttpHandler = handler, DisposeHttpClient = true, MaxReceiveMessageSize = null });

        // A call's headers serve all its attempts, so they are copied.
        var keyed = key is null
            ? _channel.CreateCallInvoker()
            : _channel.Intercept(headers => [.. headers, new("authorization", $"Bearer {key}")]);
        Invoker = keyed.Intercept(new RetryInterceptor(RuleFor));
    }

    public string Address { get; }

    public bool UsesTls { get; }

    public bool HasKey { get; }

    public CallInvoker Invoker { get; }

    /// <summary>For a call that ends when the command is interrupted.</summary>
    public CallOptions Options => new(cancellationToken: _invocation.Stop);

    public CollectionService.CollectionServiceClient Collections => new(Invoker);

    public PointService.PointServiceClient Points => new(Invoker);

    public SearchService.SearchServiceClient Search => new(Invoker);

    public QueryService.QueryServiceClient Query => new(Invoker);

    public FeatureService.FeatureServiceClient Features => new(Invoker);

    public ServerService.ServerServiceClient Server => new(Invoker);

    public ClusterService.ClusterServiceClient Cluster => new(Invoker);

    public void Dispose() => _channel.Dispose();

    /// <summary>A person is waiting, so a server that cannot be reached at all is reported at once.</summary>
    private RetryRule RuleFor(object request, CallOptions call)
    {
        var retriesOfUnavailable = request is UpsertRequest or WriteRequest ? RetriesOfUnavailableWrite : 0;
        var isRepeatable = request is not WriteRequest || RetryRule.IsRepeatable(request);
        return new(MostRetries, isRepeatable, call) { Approves = Approves };

        bool Approves(RpcException error)
        {
            // A failure to reach the server has a cause on this side.
            var isAnswered = error.Status.DebugException is null;
            if (error.RetryAfter() is null && !(isAnswered && retriesOfUnavailable-- > 0)) return false;
            if (Interlocked.Exchange(ref _hasSaidItWaits, 1) == 0)
                _invocation.Say($"Waiting for the server: {error.Status.Detail}");
            return true;
        }
    }
}
