using AnnServer.Engine.Features;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class FeatureRpcs(FeatureEngine engine) : FeatureService.FeatureServiceBase
{
    public override async Task<MapKernelResponse> MapKernel(MapKernelRequest request, ServerCallContext context) =>
        (await engine.MapKernelAsync(request.ToModel(), context.CancellationToken)).ToWire();

    public override Task<HashFeaturesResponse> HashFeatures(HashFeaturesRequest request, ServerCallContext context) =>
        Task.FromResult(
            engine.HashFeatures(request.ToHasher(), request.Inputs.ToInputs(), request.Tasks, context.CancellationToken)
                .ToWire());

    public override Task<EncodeMatrixResponse> EncodeMatrix(EncodeMatrixRequest request, ServerCallContext context) =>
        Task.FromResult(engine.EncodeMatrix(request.ToModel(), context.CancellationToken).ToWire());
}
