using System.Net;
using AnnServer.Hosting;
using AnnServer.Settings;
using Grpc.Health.V1;
using Microsoft.Extensions.Logging.Abstractions;
using static Grpc.Health.V1.HealthCheckResponse.Types;

namespace AnnServer.Tests.Hosting;

public sealed class ReadinessTests
{
    [Fact]
    public async Task It_is_live_while_it_recovers_and_ready_afterwards()
    {
        using var directory = new TemporaryDirectory();
        await using var server = new WebServer(new ServerSettings { GrpcPort = 0, HttpPort = 0 }, NullLoggerFactory.Instance);
        await server.StartAsync(Cancellation);
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        using var grpc = new ServerConnection(server.GrpcAddress);
        async Task<(HttpStatusCode, HttpStatusCode, ServingStatus, StatusCode, StatusCode)> ProbeAsync() => (
            (await http.GetAsync("/healthz", Cancellation)).StatusCode,
            (await http.GetAsync("/readyz", Cancellation)).StatusCode,
            (await new Health.HealthClient(grpc.Channel).CheckAsync(new(), Options)).Status,
            (await grpc.Channel.SendAsync(Rpcs.Named("ListCollections"), "{}")).StatusCode,
            (await http.SendAsync(Rpcs.Named("ListCollections"), "{}")).StatusCode);

        Assert.Equal(
            (HttpStatusCode.OK, HttpStatusCode.ServiceUnavailable, ServingStatus.NotServing, StatusCode.Unavailable,
                StatusCode.Unavailable),
            await ProbeAsync());

        await using var database =
            await Engine.Database.OpenAsync(new() { DataDirectory = directory.Path }, NullLoggerFactory.Instance, Cancellation);
        server.Readiness.Database = database;

        Assert.Equal(
            (HttpStatusCode.OK, HttpStatusCode.OK, ServingStatus.Serving, StatusCode.OK, StatusCode.OK), await ProbeAsync());
    }
}
