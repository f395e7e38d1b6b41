using System.Security.Cryptography.X509Certificates;

namespace AnnServer.Tests.Commands;

public sealed class ClientCertificateTests(SharedServer server) : CommandTest(server)
{
    [Fact]
    public async Task A_missing_certificate_and_one_that_is_not_trusted_are_explained()
    {
        var authority = new Authority("ours");
        var root = Write("root.pem", authority.Root.ExportCertificatePem());
        await using var strict = await ServerProcess.StartNewAsync(
            "--tls-certificate", WritePem("server.pem", authority.Issue()), "--tls-client-ca", root);
        string[] command = ["collections", "--server", $"{strict.Connection.Address}", "--ca-certificate", root];

        (await RunAloneAsync([.. command, "--client-certificate", WritePem("client.pem", authority.Issue())])).Succeeded();
        (await RunAloneAsync(command)).Failed(4, "needs a client certificate", "--client-key");
        var stranger =
            await RunAloneAsync([.. command, "--client-certificate", WritePem("other.pem", new Authority("theirs").Issue())]);
        stranger.Failed(3, "trusts any --client-certificate");
        Assert.DoesNotContain("disposed", stranger.Error);
    }

    private string WritePem(string name, X509Certificate2 certificate) =>
        Write(name, $"{certificate.ExportCertificatePem()}\n{certificate.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()}");
}
