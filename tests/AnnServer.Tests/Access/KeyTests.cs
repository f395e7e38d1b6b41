using System.Net;
using AnnServer.Hosting;
using AnnServer.Settings;
using AnnServer.Telemetry;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Routing;
using static AnnServer.Tests.Access.KeyedServer;

namespace AnnServer.Tests.Access;

public sealed class KeyTests(KeyedServer server) : IClassFixture<KeyedServer>
{
    private static readonly string[] Writes = ["Upsert", "Delete", "Write"];
    private static readonly string[] AdminOnly =
        ["CreateCollection", "DeleteCollection", "UpdateIndex", "UpdateAliases", "Restore"];

    [Fact]
    public async Task No_rpc_answers_without_a_valid_key()
    {
        foreach (var key in new[] { null, "", Admin[..^1], Admin + "0", Admin.ToUpperInvariant() })
        {
            foreach (var method in Rpcs.All)
                Assert.Equal(StatusCode.Unauthenticated, await server.CallAsync(method.Name, "{}", key));
        }
    }

    [Fact]
    public async Task No_route_but_health_is_open_on_either_port()
    {
        using var telemetry = new ServerTelemetry(new TelemetrySettings(new Dictionary<string, string>()));
        await using var twin = new WebServer(new ServerSettings(), telemetry.Loggers, telemetry);
        var paths =
            twin.Endpoints.Cast<RouteEndpoint>().Select(route => "/" + route.RoutePattern.RawText!.TrimStart('/')).ToList();
        using var http2 = Rpcs.NewHttpClient(server.Process.Connection.Address);
        var channel = server.Process.Connection.Channel;
        SortedSet<string> open = [];

        foreach (var path in paths.Select(path => path.Replace("{", "").Replace("}", "")).Append("/no/such/route"))
        {
            // A message that no RPC can read, since health's Watch would otherwise never end.
            var grpc = path.Split('/').Length == 3 ? await channel.SendAsync(path, [0], Options) : (Status?)null;
            if (grpc is { StatusCode: not StatusCode.Unauthenticated }) open.Add(path);

            foreach (var (client, version) in new[] { (server.Http, HttpVersion.Version11), (http2, HttpVersion.Version20) })
            {
                foreach (var verb in new[] { HttpMethod.Get, HttpMethod.Post, HttpMethod.Options })
                {
                    using var request = new HttpRequestMessage(verb, path)
                    {
                        Version = version,
                        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
                    };
                    using var response = await client.SendAsync(request, Cancellation);
                    if (response.StatusCode != HttpStatusCode.Unauthorized) open.Add(path);
                }
            }
        }

        Assert.Superset(Rpcs.All.Select(method => method.Path()).ToHashSet(), paths.ToHashSet());
        Assert.Contains("/metrics", paths);
        Assert.Equal(["grpc.health.v1.Health", "healthz", "readyz"], open.Select(path => path.Split('/')[1]).Distinct());
    }

    [Fact]
    public async Task Each_role_may_call_exactly_its_rpcs()
    {
        foreach (var name in Rpcs.All.Select(method => method.Name))
        {
            Assert.Equal((name, Writes.Contains(name) || AdminOnly.Contains(name)), (name, await IsDeniedAsync(Reader)));
            Assert.Equal((name, AdminOnly.Contains(name)), (name, await IsDeniedAsync(Writer)));
            Assert.False(await IsDeniedAsync(Admin));

            async Task<bool> IsDeniedAsync(string key) =>
                await server.CallAsync(name, "{}", key) is StatusCode.PermissionDenied or StatusCode.Unauthenticated;
        }
    }

    [Fact]
    public async Task A_limited_key_reaches_no_other_collection_through_any_field()
    {
        var tried = 0;
        foreach (var method in Rpcs.All)
        {
            var fields = method.InputType.Fields.InDeclarationOrder()
                .Where(field => field.FieldType == FieldType.String)
                .Where(field => field.Name is "name" or "collection" or "other_collection" or "collections").ToList();
            foreach (var (target, name) in fields.SelectMany(field => new[] { (field, "closed"), (field, "absent") }))
            {
                var members = fields.Select(field => (field.JsonName, field.IsRepeated, Value: field == target ? name : "open"))
                    .Select(
                        field => $"\"{field.JsonName}\": " + (field.IsRepeated ? $"[\"{field.Value}\"]" : $"\"{field.Value}\""));
                var code = await server.CallAsync(method.Name, $"{{{string.Join(',', members)}}}", Limited);
                Assert.Equal((method.Name, StatusCode.PermissionDenied), (method.Name, code));
                tried++;
            }
        }

        var listed = await server.Process.Connection.Collections.ListCollectionsAsync(new(), Rpcs.WithKey(Limited));
        Assert.Equal(["open"], listed.Collections.Select(collection => collection.Name));
        Assert.Equal(StatusCode.OK, await server.CallAsync("FindPairs", """{"collection": "open"}""", Limited));
        Assert.Equal(StatusCode.PermissionDenied, await server.CallAsync("Backup", "{}", Limited));
        Assert.Equal(StatusCode.PermissionDenied, await server.CallAsync("Restore", "{}", Limited));
        using var metrics = new HttpRequestMessage(HttpMethod.Get, "/metrics");
        metrics.Headers.Authorization = new("Bearer", Limited);
        Assert.Equal(HttpStatusCode.Forbidden, (await server.Http.SendAsync(metrics, Cancellation)).StatusCode);
        Assert.True(tried >= 34);
    }

    [Fact]
    public async Task Keys_change_without_a_restart_and_never_reach_the_log()
    {
        const string Added = "added-key-0123456789";
        Task AwaitAsync(StatusCode code) => Expect.EventuallyAsync(async () =>
            Assert.Equal(code, (await server.Http.SendAsync(Rpcs.Named("GetLimits"), "{}", Added)).StatusCode));
        var points = server.Process.Connection.Points;
        var large = Enumerable.Range(0, 40).Select(id => Point(id, 1).With("padding", new string('x', 1_000_000)));
        await points.UpsertAsync(new() { Collection = "closed", Points = { large } }, Rpcs.WithKey(Writer));

        server.WriteKeys($$"""{ "key": "{{Added}}", "role": "read" }""");
        await AwaitAsync(StatusCode.OK);
        using var export = points.Export(new() { Collection = "closed" }, Rpcs.WithKey(Added));
        Assert.True(await export.ResponseStream.MoveNext(Cancellation));

        server.WriteKeys($$"""{ "{{Added}}": "read" }""");
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Contains("keys[3] may have only", server.Process.Output)));
        await AwaitAsync(StatusCode.OK);

        server.WriteKeys();
        await AwaitAsync(StatusCode.Unauthenticated);
        await Expect.StatusAsync(StatusCode.Unauthenticated, Task.Run(async () =>
        {
            while (await export.ResponseStream.MoveNext(Cancellation)) continue;
        }, Cancellation));
        Assert.DoesNotContain("0123456789", server.Process.Output);
    }

    [Fact]
    public async Task Health_is_open_but_takes_no_large_request()
    {
        var status = await server.Process.Connection.Channel.SendAsync("/grpc.health.v1.Health/Check", new byte[5_000], Options);

        Assert.Equal(StatusCode.InvalidArgument, status.StatusCode);
        Assert.Contains("4096 bytes", status.Detail);
    }
}
