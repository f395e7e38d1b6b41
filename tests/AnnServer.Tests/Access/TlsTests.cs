using System.Net;
using System.Security.Cryptography.X509Certificates;
using Grpc.Net.Client;

namespace AnnServer.Tests.Access;

public sealed class TlsTests : IDisposable
{
    private readonly TemporaryDirectory _directory = new();
    private readonly Authority _servers = new("servers");
    private readonly Authority _clients = new("clients");

    private string[] Flags =>
        ["--tls-certificate", _directory.Combine("server.crt"), "--tls-key", _directory.Combine("server.key")];

    public void Dispose() => _directory.Dispose();

    [Fact]
    public async Task Both_ports_speak_only_tls_and_take_a_new_certificate_without_a_restart()
    {
        Install(_servers.Issue());
        await using var server = await ServerProcess.StartNewAsync(Flags);
        using var plain = Rpcs.NewHttpClient(new UriBuilder(server.HttpAddress) { Scheme = "http" }.Uri);

        Assert.Equal([StatusCode.OK, StatusCode.OK], await CallAsync(server, _servers));
        await Assert.ThrowsAsync<HttpRequestException>(() => plain.GetAsync("/healthz", Cancellation));

        var next = new Authority("next");
        Assert.Equal([null, null], await CallAsync(server, next));
        Install(next.Issue());
        await Expect.EventuallyAsync(async () => Assert.Equal([StatusCode.OK, StatusCode.OK], await CallAsync(server, next)));
    }

    [Fact]
    public async Task With_a_client_authority_only_its_clients_get_past_health()
    {
        Install(_servers.Issue());
        await File.WriteAllTextAsync(_directory.Combine("clients.crt"), _clients.Root.ExportCertificatePem(), Cancellation);
        await using var server =
            await ServerProcess.StartNewAsync([.. Flags, "--tls-client-ca", _directory.Combine("clients.crt")]);
        using var probe = new HttpClient(Handler(_servers, null));

        using var health = await probe.GetAsync(new Uri(server.HttpAddress, "/readyz"), Cancellation);

        Assert.Equal(HttpStatusCode.OK, health.StatusCode);
        Assert.Equal([StatusCode.OK, StatusCode.OK], await CallAsync(server, _servers, _clients.Issue()));
        Assert.Equal([StatusCode.Unauthenticated, StatusCode.Unauthenticated], await CallAsync(server, _servers));
        foreach (var stranger in new[] { _servers.Issue(), new Authority("clients").Issue(), _clients.Issue(isExpired: true) })
            Assert.Equal([null, null], await CallAsync(server, _servers, stranger));
    }

    [Fact]
    public async Task A_key_that_is_not_the_certificates_stops_the_start()
    {
        Install(_servers.Issue());
        await File.WriteAllTextAsync(Flags[3], _servers.Issue().GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem(), Cancellation);

        await Expect.RefusalAsync(2, ChildProcess.AnnServer(["serve", "--demo", .. Flags]), "tls-key must hold");
    }

    private static SocketsHttpHandler Handler(Authority trusted, X509Certificate2? own) => new()
    {
        UseProxy = false,
        SslOptions = { CertificateChainPolicy = trusted.Trust, LocalCertificateSelectionCallback = (_, _, _, _, _) => own },
    };

    /// <summary>Over gRPC and as JSON; null where the connection failed.</summary>
    private static async Task<StatusCode?[]> CallAsync(ServerProcess server, Authority trusted, X509Certificate2? own = null)
    {
        using var channel = GrpcChannel.ForAddress(
            server.Connection.Address, new() { HttpHandler = Handler(trusted, own), DisposeHttpClient = true });
        using var http = new HttpClient(Handler(trusted, own)) { BaseAddress = server.HttpAddress };
        var grpc = await channel.SendAsync(Rpcs.Named("GetLimits"), "{}");
        StatusCode? json = null;
        var failure =
            await Record.ExceptionAsync(async () => json = (await http.SendAsync(Rpcs.Named("GetLimits"), "{}")).StatusCode);
        Assert.True(failure is null or HttpRequestException);
        return [grpc.DebugException is null ? grpc.StatusCode : null, json];
    }

    private void Install(X509Certificate2 certificate)
    {
        File.WriteAllText(Flags[1], certificate.ExportCertificatePem());
        File.WriteAllText(Flags[3], certificate.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
    }
}
