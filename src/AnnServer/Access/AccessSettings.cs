using System.Net;

namespace AnnServer.Access;

internal sealed record AccessSettings
{
    /// <summary>One key with every right.</summary>
    public ApiKey? AdminKey { get; init; }

    public string? KeyFile { get; init; }

    public bool AllowUnauthenticated { get; init; }

    public string? CertificateFile { get; init; }

    /// <summary>Null if the certificate's file holds its key too.</summary>
    public string? PrivateKeyFile { get; init; }

    public string? ClientAuthorityFile { get; init; }

    public bool HasKeys => AdminKey is not null || KeyFile is not null;

    public IEnumerable<string> Problems(IPAddress host)
    {
        if (CertificateFile is null && (PrivateKeyFile ?? ClientAuthorityFile) is not null)
            yield return $"{(PrivateKeyFile is null ? "tls-client-ca" : "tls-key")} needs tls-certificate.";
        if (!IPAddress.IsLoopback(host) && !HasKeys && ClientAuthorityFile is null && !AllowUnauthenticated)
        {
            yield return $"With host {host} and no key, whoever can reach this machine could read and delete everything. " +
                "Set ANNSERVER_API_KEY or --api-keys FILE, or accept that with --allow-unauthenticated.";
        }
    }
}
