using System.Net;
using System.Security.Cryptography.X509Certificates;
using AnnServer.Access;
using Grpc.Net.Client;
using static AnnServer.Tests.Qdrant.Rest;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Tests.Qdrant;

public sealed class GuardTests(QdrantServer open) : IClassFixture<QdrantServer>, IDisposable
{
    private const string Admin = "admin-key-0123456789";
    private const string Reader = "reader-key-0123456789";
    private const string Tenant = "tenant-key-0123456789";
    private const string Line = "{'vectors': {'size': 1, 'distance': 'Dot'}}";
    private const string Points = "[{'id': 1, 'vector': [1], 'payload': {'owner': 'a'}}, {'id': 2, 'vector': [2]}]";

    private readonly TemporaryDirectory _directory = new();

    public void Dispose() => _directory.Dispose();

    [Fact]
    public async Task Keys_keep_their_roles_collections_and_filters()
    {
        await using var server = await StartWithKeysAsync();
        var address = server.Web.QdrantHttpAddress!;
        await new Rest(address, "open", Admin).CreateAsync(Line, Points);
        await new Rest(address, "closed", Admin).CreateAsync(Line, Points);
        var stranger = new Rest(address, "open");
        var reader = new Rest(address, "open", Reader);
        var tenant = new Rest(address, "open", Tenant);

        Assert.Equal("AnnServer", $"{(await stranger.SendAsync("GET //")).Body["title"]}");
        Assert.Equal(HttpStatusCode.OK, (await stranger.SendAsync("GET", null, ("authorization", $"Bearer {Reader}"))).Status);
        await stranger.RefusesAsync(401, "API key", "GET");
        await new Rest(address, "open", "wrong").RefusesAsync(401, "not valid", "GET");
        await reader.RefusesAsync(403, "write role", "POST /points/delete", "{'points': [1]}");
        await tenant.RefusesAsync(403, "admin role", "PUT /index", "{'field_name': 'a', 'field_schema': 'bool'}");

        AssertJson("{'collections': [{'name': 'open'}]}", await reader.CallAsync("GET //collections"));
        await reader.RefusesAsync(403, "closed", "GET //collections/closed/exists");
        await reader.RefusesAsync(403, "closed", "POST /points/query", "{'query': 1, 'lookup_from': {'collection': 'closed'}}");
        await reader.RefusesAsync(403, "closed", "POST /points/query/groups", "{'group_by': 'owner', 'with_lookup': 'closed'}");

        Assert.Equal("1", IdsOf(await tenant.QueryAsync("{'query': [1]}")));
        AssertJson("1", (await tenant.CallAsync("GET"))["points_count"]);
        await tenant.RefusesAsync(404, "No point", "POST /points/query", "{'query': 2}");
        await tenant.CallAsync("POST /points/delete", "{'filter': {}}");
        Assert.Equal("2", await reader.FilterAsync("{}"));
    }

    [Fact]
    public async Task Grpc_takes_the_key_as_api_key_and_its_health_check_needs_none()
    {
        await using var server = await StartWithKeysAsync();
        using var connection = new ServerConnection(server.Web.QdrantGrpcAddress!);
        var collections = new Q.Collections.CollectionsClient(connection.Channel);
        var keyed = Options.WithHeaders(new() { { "api-key", Reader } });

        Assert.Equal("AnnServer", (await new Q.Qdrant.QdrantClient(connection.Channel).HealthCheckAsync(new(), Options)).Title);
        Assert.Empty((await collections.ListAsync(new(), keyed)).Collections);
        Assert.Equal(StatusCode.Unauthenticated, await CodeOfAsync(collections.ListAsync(new(), Options)));
        Assert.Equal(
            StatusCode.PermissionDenied, await CodeOfAsync(collections.DeleteAsync(new() { CollectionName = "open" }, keyed)));
    }

    [Fact]
    public async Task Without_keys_the_pages_of_other_sites_are_refused()
    {
        var rest = await open.CreateAsync(Line, Points);

        Assert.Equal(HttpStatusCode.Forbidden, (await rest.SendAsync("DELETE", null, ("origin", "http://other.test"))).Status);
        Assert.Equal(HttpStatusCode.Forbidden, (await rest.SendAsync("GET", null, ("sec-fetch-site", "cross-site"))).Status);
        Assert.Equal("1 2", await rest.FilterAsync("{}"));
    }

    [Fact]
    public async Task Each_port_serves_only_its_own_protocol()
    {
        var web = open.Server.Web;
        using var qdrantGrpc = new ServerConnection(web.QdrantGrpcAddress!);
        var qdrantOnNative = new Q.Collections.CollectionsClient(open.Server.Connection.Channel);

        Assert.Equal(StatusCode.Unimplemented, await CodeOfAsync(qdrantGrpc.Collections.ListCollectionsAsync(new(), Options)));
        Assert.Equal(StatusCode.Unimplemented, await CodeOfAsync(qdrantOnNative.ListAsync(new(), Options)));
        Assert.Equal(HttpStatusCode.NotFound, (await new Rest(web.HttpAddress, "").SendAsync("GET //collections")).Status);
        foreach (var call in new[] { "POST //annserver.v1.CollectionService/ListCollections", "POST //qdrant.Collections/List" })
            await open.NewName().RefusesAsync(404, "no route", call, "{}");
    }

    [Fact]
    public async Task The_limits_on_a_request_apply()
    {
        var limits = new Engine.Limits { MaxRequestBytes = 200, MaxPointsPerRequest = 1 };
        await using var server = await InProcessServer.StartNewAsync(OpenPorts with { Limits = limits });
        var rest = await new Rest(server.Web.QdrantHttpAddress!, "small").CreateAsync(Line, "[]");

        await rest.RefusesAsync(400, "limit of 200 bytes", "POST /points/query", $"{{{new string(' ', 200)}}}");
        await rest.RefusesAsync(400, "at most 1", "PUT /points", $"{{'points': {Points}}}");
    }

    [Fact]
    public async Task Both_ports_speak_tls()
    {
        var authority = new Authority("servers");
        using var certificate = authority.Issue();
        var file = _directory.Combine("server.pem");
        var pem = $"{certificate.ExportCertificatePem()}\n{certificate.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()}";
        await File.WriteAllTextAsync(file, pem, Cancellation);
        await using var server =
            await InProcessServer.StartNewAsync(OpenPorts with { Access = new() { CertificateFile = file } });
        using var handler = new SocketsHttpHandler { UseProxy = false };
        handler.SslOptions.CertificateChainPolicy = authority.Trust;
        using var http = new HttpClient(handler) { BaseAddress = server.Web.QdrantHttpAddress };
        using var channel = GrpcChannel.ForAddress(server.Web.QdrantGrpcAddress!, new() { HttpClient = http });

        Assert.Equal("https", server.Web.QdrantHttpAddress!.Scheme);
        Assert.Contains("collections", await http.GetStringAsync("/collections", Cancellation));
        Assert.Empty((await new Q.Collections.CollectionsClient(channel).ListAsync(new(), Options)).Collections);
    }

    [Fact]
    public async Task Calls_are_measured_under_their_own_names()
    {
        using var telemetry = new AnnServer.Telemetry.ServerTelemetry(new(new Dictionary<string, string>()));
        await using var server = new InProcessServer { Settings = OpenPorts, Telemetry = telemetry };
        await server.StartAsync();
        using var http = Rpcs.NewHttpClient(server.Web.HttpAddress);

        await new Rest(server.Web.QdrantHttpAddress!, "absent").RefusesAsync(404, "Not found", "POST /points/count", "{}");

        await Expect.EventuallyAsync(async () =>
            Assert.Matches("qdrant.Points/Count.*NOT_FOUND", await http.GetStringAsync("/metrics", Cancellation)));
    }

    private static async Task<StatusCode> CodeOfAsync<T>(AsyncUnaryCall<T> call) =>
        (await Assert.ThrowsAsync<RpcException>(() => call.ResponseAsync)).StatusCode;

    private async Task<InProcessServer> StartWithKeysAsync()
    {
        var file = _directory.Combine("keys.json");
        await File.WriteAllTextAsync(file, $$"""
            { "keys": [
                { "key": "{{Admin}}", "role": "admin" },
                { "key": "{{Reader}}", "role": "read", "collections": ["open"] },
                { "key": "{{Tenant}}", "role": "write", "filter": { "match": { "key": "owner", "values": [{ "text": "a" }] } } }
            ] }
            """, Cancellation);
        return await InProcessServer.StartNewAsync(OpenPorts with { Access = new AccessSettings { KeyFile = file } });
    }
}
