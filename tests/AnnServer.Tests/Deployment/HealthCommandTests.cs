using System.Diagnostics;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AnnServer.Hosting;
using AnnServer.Settings;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Tests.Deployment;

public sealed class HealthCommandTests
{
    [Fact]
    public async Task It_passes_only_once_the_server_is_ready_through_TLS_that_wants_client_certificates()
    {
        using TemporaryDirectory files = new();
        using TemporaryDirectory data = new();
        var pem = files.Combine("tls.pem");
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=search.example", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        await File.WriteAllLinesAsync(pem, [certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem()], Cancellation);
        await using var server = new WebServer(
            new() { GrpcPort = 0, HttpPort = 0, Access = new() { CertificateFile = pem, ClientAuthorityFile = pem } },
            NullLoggerFactory.Instance);
        await server.StartAsync(Cancellation);

        await Expect.RefusalAsync(1, Health(), "not ready", "503");

        await using var database =
            await Engine.Database.OpenAsync(new() { DataDirectory = data.Path }, NullLoggerFactory.Instance, Cancellation);
        server.Readiness.Database = database;
        await using var process = new ChildProcess(Health());
        Assert.Equal((0, "Ready\n"), (await process.WaitForExitAsync(), process.Output));

        ProcessStartInfo Health()
        {
            var start = ChildProcess.AnnServer("health");
            start.Environment["ANNSERVER_HOST"] = "0.0.0.0";
            start.Environment["ANNSERVER_HTTP_PORT"] = $"{server.HttpAddress.Port}";
            start.Environment["ANNSERVER_TLS_CERTIFICATE"] = pem;
            return start;
        }
    }

    [Theory]
    [InlineData("0.0.0.0", "http://127.0.0.1:7411/readyz")]
    [InlineData("::", "http://[::1]:7411/readyz")]
    [InlineData("192.0.2.7", "http://192.0.2.7:7411/readyz")]
    public void It_names_an_address_that_the_server_listens_on(string host, string expected) =>
        Assert.Equal(expected, HealthCommand.AddressOf(new ServerSettings { Host = IPAddress.Parse(host) }).ToString());
}
