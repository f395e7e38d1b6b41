using System.CommandLine;
using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AnnServer.Commands;

/// <summary>The options that say which server to call, and how.</summary>
internal sealed class ConnectionOptions
{
    private const string DefaultServer = "http://127.0.0.1:7410";
    private const string ServerVariable = "ANNSERVER_SERVER";
    private const string KeyVariable = "ANNSERVER_API_KEY";

    private readonly Option<string> _server =
        Flags.Text("--server", "URL", $"The server's gRPC address; else {ServerVariable}, else {DefaultServer}");
    private readonly Option<string> _key =
        Flags.Text("--api-key", "KEY", $"The key to send; else {KeyVariable}, which keeps it out of the list of processes");
    private readonly Option<string> _authority =
        Flags.Text("--ca-certificate", "PEM", "Trust only this authority for an https server");
    private readonly Option<string> _certificate = Flags.Text("--client-certificate", "PEM", "A certificate to show the server");
    private readonly Option<string> _privateKey = Flags.Text("--client-key", "PEM", "Its private key, if in a file of its own");

    public ConnectionOptions(Command command) => command.AddAll(_server, _key, _authority, _certificate, _privateKey);

    public Connection Connect(Invocation invocation)
    {
        var address = ParseAddress(invocation.Get(_server) ?? Variable(ServerVariable) ?? DefaultServer);
        var key = (invocation.Get(_key) ?? Variable(KeyVariable))?.Trim();
        if (key is not null && (key.Length == 0 || key.AsSpan().ContainsAnyExceptInRange('!', '~')))
        {
            throw CommandException.Usage("An API key is visible ASCII characters, without spaces.");
        }

        var tls = ReadTls(invocation, address);
        return new(invocation, address, key, new SocketsHttpHandler
        {
            SslOptions = tls,
            UseProxy = !address.IsLoopback,
            ConnectTimeout = TimeSpan.FromSeconds(20),
            // Calls have no deadline, so only pings can tell a slow server from a lost one.
            KeepAlivePingDelay = TimeSpan.FromSeconds(60),
            KeepAlivePingTimeout = TimeSpan.FromSeconds(60),
            KeepAlivePingPolicy = HttpKeepAlivePingPolicy.WithActiveRequests,
        });
    }

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    // The message leaves the text out, because a URL can hold a password.
    private static Uri ParseAddress(string text) =>
        Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"http://{text}", UriKind.Absolute, out var address)
        && address is { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/", Fragment: "" }
            ? address
            : throw CommandException.Usage(
                $"--server and {ServerVariable} take only a scheme, host and port, as in {DefaultServer}.");

    private SslClientAuthenticationOptions ReadTls(Invocation invocation, Uri address)
    {
        var authority = invocation.Get(_authority);
        var certificate = invocation.Get(_certificate);
        var key = invocation.Get(_privateKey);
        if (key is not null && certificate is null) throw CommandException.Usage("--client-key needs --client-certificate.");
        if ((authority ?? certificate) is not null && address.Scheme != Uri.UriSchemeHttps)
        {
            throw CommandException.Usage("Certificates need a --server that starts with https://.");
        }

        var tls = new SslClientAuthenticationOptions();
        if (authority is not null)
        {
            tls.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            tls.CertificateChainPolicy.CustomTrustStore.AddRange(Load(_authority, () => ReadChain(authority)));
        }
        if (certificate is not null)
        {
            tls.ClientCertificateContext = Load(_certificate, () => SslStreamCertificateContext.Create(
                X509Certificate2.CreateFromPemFile(certificate, key), ReadChain(certificate), offline: true));
        }
        return tls;
    }

    private static X509Certificate2Collection ReadChain(string path)
    {
        var chain = new X509Certificate2Collection();
        chain.ImportFromPemFile(path);
        return chain.Count > 0 ? chain : throw new CryptographicException($"{path} holds no PEM certificate.");
    }

    private static T Load<T>(Option option, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or IOException
            or UnauthorizedAccessException)
        {
            throw CommandException.Usage($"Cannot use {option.Name}: {error.Message}");
        }
    }
}
