namespace AnnServer.Cluster;

/// <summary>How a node finds its cluster, and how it shows itself there. A new instance holds the defaults.</summary>
internal sealed record ClusterOptions
{
    /// <summary>Empty for a server that runs alone. They may hold a password or a token, so they must never be shown.</summary>
    public IReadOnlyList<Uri> NatsUrls { get; init; } = [];

    public string? NatsCredentialsFile { get; init; }

    public string? NatsAuthorityFile { get; init; }

    public string? NatsCertificateFile { get; init; }

    public string? NatsKeyFile { get; init; }

    /// <summary>Starts the name of all that the cluster keeps in JetStream.</summary>
    public string Name { get; init; } = "annserver";

    /// <summary>Null for the one in the data directory, or a new one.</summary>
    public string? NodeName { get; init; }

    public int PeerPort { get; init; }

    /// <summary>Null to work it out.</summary>
    public string? AdvertisedHost { get; init; }

    /// <summary>The least by which the log grows between two trims.</summary>
    public long TrimBytes { get; init; } = 256 << 20;

    public bool IsEnabled => NatsUrls.Count > 0;
}
