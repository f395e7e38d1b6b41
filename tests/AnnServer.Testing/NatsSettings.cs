namespace AnnServer.Testing;

public sealed record NatsSettings
{
    /// <summary>A single server is not clustered.</summary>
    public int ServerCount { get; init; } = 3;

    /// <summary>What clients must present.</summary>
    public (string User, string Password)? Login { get; init; }

    /// <summary>PEM files. With them, clients must use TLS.</summary>
    public (string CertificateFile, string KeyFile)? Tls { get; init; }
}
