using AnnServer.Hosting;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class ClusterRpcs(Readiness readiness) : ClusterService.ClusterServiceBase
{
    public override Task<GetClusterResponse> GetCluster(GetClusterRequest request, ServerCallContext context) =>
        Task.FromResult(readiness.Node?.Status.Describe() ?? new());
}
