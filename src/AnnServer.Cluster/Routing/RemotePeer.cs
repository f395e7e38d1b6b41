using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Grpc.Core;
using Grpc.Net.Client;

namespace AnnServer.Cluster.Routing;

/// <summary>One run of another node, over TLS with the certificate that its lease names.</summary>
internal sealed class RemotePeer : IPeer, IDisposable
{
    public const string TokenHeader = "annserver-peer-token";

    // A node that is paused or cut off keeps its connections open, and only a ping shows it.
    private static readonly TimeSpan PingDelay = TimeSpan.FromSeconds(1), PingTimeout = TimeSpan.FromSeconds(3);

    private readonly string _name;
    private readonly GrpcChannel _channel;
    private readonly PeerService.PeerServiceClient _client;
    private int _calls;

    public RemotePeer(string name, Contact contact)
    {
        (_name, Contact) = (name, contact);
        var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            ConnectTimeout = PingTimeout,
            KeepAlivePingDelay = PingDelay,
            KeepAlivePingTimeout = PingTimeout,
            KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,
            EnableMultipleHttp2Connections = true,
            InitialHttp2StreamWindowSize = 1 << 20,
            ActivityHeadersPropagator = null,
            SslOptions =
            {
                RemoteCertificateValidationCallback = (_, certificate, _, _) =>
                    certificate is not null
                        && contact.Certificate.Span.SequenceEqual(certificate.GetCertHash(HashAlgorithmName.SHA256)),
            },
        };
        // Given a client and not a handler, gRPC leaves connecting to it, and so has no back-off to outlast a failure.
        _channel = GrpcChannel.ForAddress(contact.Address, new()
        {
            HttpClient = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = null,
        });
        _client = new(_channel);
    }

    public Contact Contact { get; }

    /// <summary>Of ours that it has yet to answer.</summary>
    public int Calls => _calls;

    public async Task<ReadReply> ReadAsync(ReadCall call, CancellationToken cancellation)
    {
        Interlocked.Increment(ref _calls);
        try
        {
            return await _client.ReadAsync(call, Headers(), cancellationToken: cancellation);
        }
        catch (Exception failure) when (IsTheirs(failure))
        {
            throw Explain(failure, cancellation);
        }
        finally
        {
            Interlocked.Decrement(ref _calls);
        }
    }

    public async IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        AsyncServerStreamingCall<ScanReply>? scan = null;
        try
        {
            while (await MoveNextAsync()) yield return scan!.ResponseStream.Current;
        }
        finally
        {
            scan?.Dispose();
        }

        async Task<bool> MoveNextAsync()
        {
            try
            {
                scan ??= _client.Scan(call, Headers(), cancellationToken: cancellation);
                return await scan.ResponseStream.MoveNext(cancellation);
            }
            catch (Exception failure) when (IsTheirs(failure))
            {
                throw Explain(failure, cancellation);
            }
        }
    }

    public void Dispose() => _channel.Dispose();

    /// <summary>False for a refusal of the request itself, which its sender should see as it is.</summary>
    private static bool IsTheirs(Exception failure) => failure is ObjectDisposedException or RpcException
    {
        StatusCode: not (StatusCode.InvalidArgument or StatusCode.FailedPrecondition or StatusCode.ResourceExhausted),
    };

    private Metadata Headers()
    {
        Metadata headers = new() { { TokenHeader, Contact.Token } };
        if (Activity.Current is { Recorded: true, Id: { } parent }) headers.Add("traceparent", parent);
        return headers;
    }

    private Exception Explain(Exception failure, CancellationToken cancellation) => cancellation.IsCancellationRequested
        ? new OperationCanceledException(cancellation)
        : ClusterErrors.Unavailable(
            failure is RpcException { Status: { StatusCode: StatusCode.Unavailable, DebugException: null } status }
                ? $"Node {_name}: {status.Detail}"
                : $"Node {_name} does not answer.",
            failure);
}
