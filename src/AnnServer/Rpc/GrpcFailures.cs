using AnnServer.Operations;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal static class GrpcFailures
{
    /// <summary>A status that gRPC itself has made is left as it is.</summary>
    public static RpcException ToStatus(this Failures failures, Exception error, ServerCallContext context) =>
        error as RpcException ?? failures.Explain(error, context.Method, context.Deadline, context.CancellationToken).ToWire();

    /// <summary>For what reading a request throws.</summary>
    /// <param name="cancellation">The context's own token cannot be read once the call has ended.</param>
    public static RpcException ToStatusOfRequest(
        this Failures failures, Exception error, ServerCallContext context, CancellationToken cancellation)
    {
        if (error is RpcException ready) return ready;
        var failure = failures.ExplainUnreadable(error, cancellation)
            ?? failures.Explain(error, context.Method, context.Deadline, cancellation);
        return failure.ToWire();
    }
}
