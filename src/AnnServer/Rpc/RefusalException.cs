using System.Globalization;
using Grpc.Core;

namespace AnnServer.Rpc;

internal enum Refusal
{
    Unauthenticated,
    Permission,
    Starting,
    Queue,
    Memory,
    Disk,
}

/// <summary>Turns away a call that may be sound in itself. It has changed nothing.</summary>
/// <param name="retryAfter">Null if waiting alone will not help.</param>
internal sealed class RefusalException(Refusal reason, string message, TimeSpan? retryAfter = null) : Exception(message)
{
    /// <summary>The trailer that gRPC's own retry policies obey.</summary>
    public const string RetryTrailer = "grpc-retry-pushback-ms";

    public Refusal Reason => reason;

    public RpcException ToRpcException()
    {
        var code = reason switch
        {
            Refusal.Unauthenticated => StatusCode.Unauthenticated,
            Refusal.Permission => StatusCode.PermissionDenied,
            Refusal.Starting => StatusCode.Unavailable,
            _ => StatusCode.ResourceExhausted,
        };
        Metadata trailers = [];
        if (retryAfter is { } wait)
            trailers.Add(RetryTrailer, wait.TotalMilliseconds.ToString("F0", CultureInfo.InvariantCulture));
        return new RpcException(new Status(code, Message, this), trailers);
    }
}
