using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine;
using AnnServer.Engine.Features;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Features;

namespace AnnServer.Operations;

/// <summary>Operations that read no collection's points.</summary>
internal static class ServerOperations
{
    public static UnaryOperation<Nothing, Limits> GetLimits { get; } =
        new(Role.Read, Scope.None, _ => Lane.SmallReads, (call, _) => new(call.Backend.Limits));

    /// <summary>It shows where every collection lies. A lone server's answer is empty.</summary>
    public static UnaryOperation<Nothing, V1.GetClusterResponse> GetCluster { get; } =
        new(Role.Read, Scope.All, _ => Lane.Status, (call, _) => new(call.Backend.Readiness.Node?.Status.Describe() ?? new()));

    public static UnaryOperation<PlanRequest, PlanResult> PlanIndex { get; } =
        Computation<PlanRequest, PlanResult>((call, request) => new(call.Backend.Readiness.Database!.PlanIndex(request)));

    public static UnaryOperation<KernelRequest, KernelReply> MapKernel { get; } = Computation<KernelRequest, KernelReply>(
        (call, request) => new(call.Backend.Features.MapKernelAsync(request, call.Cancellation)));

    public static UnaryOperation<HashRequest, SparseFeatures[]> HashFeatures { get; } =
        Computation<HashRequest, SparseFeatures[]>(
            (call, request) => new(call.Backend.Features.HashFeatures(request, call.Cancellation)));

    public static UnaryOperation<MatrixRequest, MatrixReply> EncodeMatrix { get; } = Computation<MatrixRequest, MatrixReply>(
        (call, request) => new(call.Backend.Features.EncodeMatrix(request, call.Cancellation)));

    private static UnaryOperation<TRequest, TResult> Computation<TRequest, TResult>(
        Func<OperationCall, TRequest, ValueTask<TResult>> run) => new(Role.Read, Scope.None, _ => Lane.Batches, run);
}
