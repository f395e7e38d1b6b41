using System.Security.Cryptography.X509Certificates;
using Grpc.Net.Client;

namespace AnnServer.Tests.Cluster;

[Collection(nameof(SharedCluster))]
public sealed class SecurityTests(SharedCluster shared)
{
    // The middle needs escaping in a URL, and the ends show in any form of it.
    private const string Password = "kumquat@/:marzipan";

    [Fact]
    public async Task Nats_can_ask_for_tls_and_a_password_which_is_never_printed()
    {
        OtherPrograms.Find("nats-server");
        using var files = new TemporaryDirectory();
        string Write(string name, string pem)
        {
            File.WriteAllText(files.Combine(name), pem);
            return files.Combine(name);
        }
        var authority = new Authority("nats");
        var issued = authority.Issue();
        var trusted = Write("ca.crt", authority.Root.ExportCertificatePem());
        var key = issued.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem();
        await using var nats = await NatsCluster.StartNewAsync(new()
        {
            ServerCount = 1,
            Login = ("ann", Password),
            Tls = (Write("nats.crt", issued.ExportCertificatePem()), Write("nats.key", key)),
        });

        await using var cluster = await ClusterProcess.StartNewAsync(nats, nodeCount: 1, "--nats-ca", trusted);
        var node = cluster.Nodes[0];
        var point = Point("a", 1, 2);
        Assert.Equal([point], await (await node.CreateAsync(shards: 2, replicas: 1, point)).ExportAsync());
        var status = await node.StatusAsync();
        Assert.Equal(0, await node.StopAsync());
        AssertSecret($"{node.Output}{status}");

        var stranger = Write("other.crt", new Authority("other").Root.ExportCertificatePem());
        await RefusalAsync(nats.Urls.Replace("%40", "-wrong-"), trusted, "NATS refused this node's credentials");
        await RefusalAsync(nats.Urls, stranger, "TLS with NATS failed");
    }

    [Theory]
    [InlineData(null)]
    [InlineData("0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF")]
    public async Task The_peer_port_refuses_a_caller_without_the_token(string? token)
    {
        var address = (await (await shared.GetAsync()).Nodes[0].StatusAsync()).Nodes[0].Address;
        Assert.StartsWith("https://127.0.0.1:", address);
        using var handler = new SocketsHttpHandler { UseProxy = false };
        // A node signs its own certificate.
        handler.SslOptions.RemoteCertificateValidationCallback = (_, certificate, _, _) => certificate?.Subject == "CN=annserver";
        using var channel = GrpcChannel.ForAddress(address, new() { HttpHandler = handler });
        var options = token is null ? Options : Options.WithHeaders(new() { { "annserver-peer-token", token } });

        foreach (var rpc in new[] { "Read", "Scan" })
        {
            var status = await channel.SendAsync($"/annserver.cluster.PeerService/{rpc}", [], options);
            Assert.Equal(StatusCode.Unauthenticated, status.StatusCode);
        }
    }

    private static async Task RefusalAsync(string urls, string authorityFile, string complaint)
    {
        using var data = new TemporaryDirectory();
        await using var process = new ChildProcess(Clusters.Serve(data.Path, "--nats", urls, "--nats-ca", authorityFile));
        Assert.Equal(1, await process.WaitForExitAsync());
        Assert.Contains(complaint, process.Output);
        AssertSecret(process.Output);
    }

    private static void AssertSecret(string shown) => Assert.DoesNotMatch("kumquat|marzipan", shown);
}
