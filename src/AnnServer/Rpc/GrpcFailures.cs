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
    public static RpcException ToStatusOfRequest(this Failures failures, Exception error, ServerCallContext context) =>
        failures.ExplainUnreadable(error, context.CancellationToken)?.ToWire() ?? failures.ToStatus(error, context);
}
