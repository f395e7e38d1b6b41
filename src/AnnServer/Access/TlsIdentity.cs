using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace AnnServer.Access;

/// <summary>The server's certificate, and the authorities whose client certificates it accepts.</summary>
internal sealed class TlsIdentity(SslStreamCertificateContext certificate, X509Certificate2Collection? clientAuthorities)
{
    private const string ClientAuthentication = "1.3.6.1.5.5.7.3.2";

    /// <summary>Null if TLS is off.</summary>
    public static WatchedFiles<TlsIdentity>? Watch(AccessSettings settings, ILogger logger)
    {
        if (settings.CertificateFile is not { } chain) return null;
        string[] own = [chain, settings.PrivateKeyFile ?? chain];
        return settings.ClientAuthorityFile is { } authorities
            ? new("files of tls-certificate, tls-key and tls-client-ca", [.. own, authorities], Parse, logger)
            : new("files of tls-certificate and tls-key", own, Parse, logger);
    }

    public SslServerAuthenticationOptions NewHandshake()
    {
        var handshake = new SslServerAuthenticationOptions { ServerCertificateContext = certificate };
        if (clientAuthorities is null) return handshake;

        handshake.ClientCertificateRequired = true;
        // A resumed session would skip an authority's removal.
        handshake.AllowTlsResume = false;
        handshake.CertificateChainPolicy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            ApplicationPolicy = { new Oid(ClientAuthentication) },
            // Either would make the server fetch an address that a client chose.
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        handshake.CertificateChainPolicy.CustomTrustStore.AddRange(clientAuthorities);
        // Health probes have no certificate. The access check refuses them all else.
        handshake.RemoteCertificateValidationCallback = (_, client, _, errors) =>
            client is null || errors == SslPolicyErrors.None;
        return handshake;
    }

    private static TlsIdentity Parse(byte[][] files)
    {
        var pem = Array.ConvertAll(files, file => Encoding.UTF8.GetString(file).TrimStart('\uFEFF'));
        var chain = Certificates(pem[0], "tls-certificate");
        X509Certificate2 leaf;
        try
        {
            leaf = X509Certificate2.CreateFromPem(pem[0], pem[1]);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new FormatException("tls-key must hold the first certificate's private key, in PEM and not encrypted.", error);
        }

        // Windows cannot serve a key that is only in memory.
        if (OperatingSystem.IsWindows()) leaf = X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), null);
        return new(
            SslStreamCertificateContext.Create(leaf, chain, offline: true),
            pem is [_, _, var authorities] ? Certificates(authorities, "tls-client-ca") : null);
    }

    private static X509Certificate2Collection Certificates(string pem, string setting)
    {
        X509Certificate2Collection found = [];
        found.ImportFromPem(pem);
        return found.Count > 0 ? found : throw new FormatException($"{setting} holds no certificate in PEM.");
    }
}
