using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using AnnServer.Cluster.Membership;
using AnnServer.Engine.Api;
using AnnServer.Lsh.Memory;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Net.Client;

namespace AnnServer.Cluster.Routing;

/// <summary>One run of another node, over TLS with the certificate that its lease names.</summary>
internal sealed class RemotePeer : IPeer, IDisposable
{
    public const string TokenHeader = "annserver-peer-token";

    // A reply takes this many times its bytes once it is objects.
    private const int ReplyGrowth = 4;

    // A node that is paused or cut off keeps its connections open, and only a ping shows it.
    private static readonly TimeSpan PingDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PingTimeout = TimeSpan.FromSeconds(3);

    private readonly string _name;
    private readonly bool _isFirstRelease;
    private readonly IReadOnlyList<ReadCodec> _codecs;
    private readonly GrpcChannel _channel;
    private readonly PeerService.PeerServiceClient _client;
    private int _calls;

    public RemotePeer(Lease lease, IReadOnlyList<ReadCodec> codecs)
    {
        var contact = lease.Contact;
        _name = lease.Name;
        _isFirstRelease = lease.Format <= FirstRelease.Format;
        _codecs = codecs;
        Contact = contact;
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

    /// <summary>How many of our calls it has yet to answer.</summary>
    public int Calls => _calls;

    public async Task<TResult> ReadAsync<TRequest, TResult>(
        Target target, ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation)
    {
        var codec = (ReadCodec<TRequest, TResult>)CodecOf(read);
        var wire = codec.Request.Pack(request);
        var call = new ReadCall { Target = target, ExcludedIds = { wire.ExcludedIds } }.With(wire.Message);
        CheckIsUnderstood(call);
        var reply = await SendAsync(call, cancellation);
        Allowance.Current?.Take((long)ReplyGrowth * reply.CalculateSize());
        return codec.Result.ToModel(Open(reply, codec.Result.Type));
    }

    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        Target target, ShardScan<TRequest, TItem> scan, TRequest request, CancellationToken cancellation)
    {
        var codec = (ScanCodec<TRequest, TItem>)CodecOf(scan);
        var wire = codec.Request.Pack(request);
        var call = new ScanCall { Target = target, ExcludedIds = { wire.ExcludedIds } }.With(wire.Message);
        return ScanAsync(call, cancellation).SelectMany(reply => codec.Items.ToModel(Open(reply, codec.Items.Type)));
    }

    public async Task<IReadOnlyList<ShardReport>> SurveyAsync(Target target, Survey survey, CancellationToken cancellation) =>
        (await SendAsync(new() { Target = target, Survey = survey }, cancellation)).Reports;

    public async IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        CheckIsUnderstood(call);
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
            catch (Exception failure) when (failure is RpcException or ObjectDisposedException)
            {
                throw Explain(failure, cancellation);
            }
        }
    }

    public void Dispose() => _channel.Dispose();

    private void CheckIsUnderstood(IMessage call)
    {
        if (_isFirstRelease && !FirstRelease.Understands(call)) throw FirstRelease.Refusal(_name);
    }

    private ReadCodec CodecOf(object read) => _codecs.FirstOrDefault(codec => codec.Read == read)
        ?? throw new InvalidOperationException($"{read.GetType().Name} has no codec, so it cannot be sent to another node.");

    private IMessage Open(IMessage reply, MessageDescriptor type) =>
        reply.Open(type) ?? throw ClusterErrors.Unavailable($"Node {_name} sent a reply without a {type.Name}.");

    private async Task<ReadReply> SendAsync(ReadCall call, CancellationToken cancellation)
    {
        Interlocked.Increment(ref _calls);
        try
        {
            return await _client.ReadAsync(call, Headers(), cancellationToken: cancellation);
        }
        catch (Exception failure) when (failure is RpcException or ObjectDisposedException)
        {
            throw Explain(failure, cancellation);
        }
        finally
        {
            Interlocked.Decrement(ref _calls);
        }
    }

    private Metadata Headers()
    {
        Metadata headers = new() { { TokenHeader, Contact.Token } };
        if (Activity.Current is { Recorded: true, Id: { } parent }) headers.Add("traceparent", parent);
        return headers;
    }

    private Exception Explain(Exception failure, CancellationToken cancellation) => failure switch
    {
        // The request itself was refused, and its sender should see that as it is.
        RpcException
        {
            StatusCode: StatusCode.InvalidArgument or StatusCode.FailedPrecondition or StatusCode.ResourceExhausted
                or StatusCode.PermissionDenied,
        } refusal => refusal.ToModel(),
        _ when cancellation.IsCancellationRequested => new OperationCanceledException(cancellation),
        RpcException { Status: { StatusCode: StatusCode.Unavailable, DebugException: null } status } =>
            ClusterErrors.Unavailable($"Node {_name}: {status.Detail}", failure),
        _ => ClusterErrors.Unavailable($"Node {_name} does not answer.", failure),
    };
}
