using AnnServer.Cluster.Api;
using Grpc.Core;

namespace AnnServer.Gateway;

/// <summary>What an RPC sees of a call that came as JSON. It has no deadline; closing the connection cancels it.</summary>
internal sealed class JsonCallContext(HttpContext http, string method) : ServerCallContext
{
    // Where GetHttpContext looks, for a context that is not gRPC's own.
    private const string HttpContextKey = "__HttpContext";

    protected override string MethodCore => method;

    protected override string HostCore => http.Request.Host.ToString();

    protected override string PeerCore => $"{http.Connection.RemoteIpAddress}";

    protected override DateTime DeadlineCore => DateTime.MaxValue;

    /// <summary>Only the one that an RPC reads.</summary>
    protected override Metadata RequestHeadersCore => http.Request.Headers[ClusterPointRpcs.KeyHeader] is [.., { } key]
        ? new() { { ClusterPointRpcs.KeyHeader, key } }
        : Metadata.Empty;

    protected override CancellationToken CancellationTokenCore => http.RequestAborted;

    protected override Metadata ResponseTrailersCore { get; } = [];

    protected override Status StatusCore { get; set; }

    protected override WriteOptions? WriteOptionsCore { get; set; }

    protected override AuthContext AuthContextCore => new(null, []);

    protected override IDictionary<object, object> UserStateCore =>
        field ??= new Dictionary<object, object> { [HttpContextKey] = http };

    protected override ContextPropagationToken CreatePropagationTokenCore(ContextPropagationOptions? options) =>
        throw new NotSupportedException();

    protected override Task WriteResponseHeadersAsyncCore(Metadata responseHeaders) => Task.CompletedTask;
}
