using AnnServer.Hosting;
using AnnServer.Operations;
using AnnServer.Rpc;
using AnnServer.Settings;
using AnnServer.Telemetry;
using Microsoft.AspNetCore.Builder;

namespace AnnServer.Tests.Architecture;

public sealed class EndpointTests
{
    [Fact]
    public async Task Every_endpoint_has_one_descriptor()
    {
        using var telemetry = new ServerTelemetry(new TelemetrySettings(new Dictionary<string, string>()));
        await using var server = new WebServer(new ServerSettings(), telemetry.Loggers, telemetry);

        Assert.InRange(server.Endpoints.Count(), Rpcs.All.Length + 1, int.MaxValue);
        Assert.All(server.Endpoints, endpoint => Assert.Single(endpoint.Metadata.OfType<EndpointDescriptor>()));
    }

    [Fact]
    public async Task The_server_does_not_start_with_an_endpoint_that_has_none()
    {
        await using var server = new InProcessServer { MoreRoutes = routes => routes.MapPost("/bare", _ => Task.CompletedTask) };

        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(server.StartAsync);

        Assert.Contains("/bare", refusal.Message);
    }

    [Fact]
    public void Each_rpc_of_the_protos_has_an_operation_of_its_own_and_of_its_shape()
    {
        Assert.Equal(Rpcs.All.Select(method => method.Path()).Order(), NativeApi.Rpcs.Select(rpc => $"/{rpc.Name}").Order());
        Assert.Distinct(NativeApi.Rpcs.Select(rpc => (object)rpc.Operation), ReferenceEqualityComparer.Instance);
        Assert.All(NativeApi.Rpcs, rpc => Assert.Equal(rpc.Method.IsServerStreaming, rpc is StreamingRpc));
        Assert.All(NativeApi.Rpcs, rpc => Assert.Equal(rpc.Method.IsClientStreaming, rpc is UploadRpc));
    }
}
