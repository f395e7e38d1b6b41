using AnnServer.Cluster;
using AnnServer.Cluster.Membership;

namespace AnnServer.Settings;

/// <summary>The rows of <see cref="SettingTable"/> that make a server a node of a cluster.</summary>
internal static class ClusterSettings
{
    private const int NatsPort = 4222;

    private static readonly ClusterOptions Defaults = new();

    public static IEnumerable<Setting> All =>
    [
        Row("nats", "URLS", "Join a cluster through these NATS servers, separated by commas. Prefer the variable for a password.",
            (cluster, text) => cluster with { NatsUrls = [.. text.Split(',', StringSplitOptions.TrimEntries).Select(ParseUrl)] }),
        Row("nats-credentials", "FILE", "A NATS credentials file.",
            (cluster, text) => cluster with { NatsCredentialsFile = Parse.Path(text) }),
        Row("nats-ca", "FILE", "Reach NATS over TLS, trusting these PEM authorities.",
            (cluster, text) => cluster with { NatsAuthorityFile = Parse.Path(text) }),
        Row("nats-certificate", "FILE", "A PEM client certificate for NATS.",
            (cluster, text) => cluster with { NatsCertificateFile = Parse.Path(text) }),
        Row("nats-key", "FILE", "That certificate's PEM private key, unless it is in the same file.",
            (cluster, text) => cluster with { NatsKeyFile = Parse.Path(text) }),
        Row("cluster-name", "NAME", $"Tells clusters apart that share a NATS. [default: {Defaults.Name}]",
            (cluster, text) => cluster with { Name = ParseName(text) }),
        Row("node-name", "NAME", "Tells this node from the others. [default: the host's name and a random suffix]",
            (cluster, text) => cluster with { NodeName = ParseName(text) }),
        Row("peer-port", "PORT", "The port for other nodes. [default: a free one]",
            (cluster, text) => cluster with { PeerPort = Parse.Port(text) }),
        Row("advertise-host", "HOST", "Where other nodes reach this one. [default: --host, or the address that reaches NATS]",
            (cluster, text) => cluster with { AdvertisedHost = ParseHost(text.Trim()) }),
        Row("log-trim-bytes", "N", $"The least that the cluster's log grows between snapshots. [default: {Defaults.TrimBytes}]",
            (cluster, text) => cluster with { TrimBytes = Parse.Whole(text, 64L << 10, 1L << 50) }),
    ];

    public static IEnumerable<string> Problems(ServerSettings settings)
    {
        var cluster = settings.Cluster;
        if (!cluster.IsEnabled && cluster with { NatsUrls = Defaults.NatsUrls } != Defaults)
            yield return "A setting for a cluster is given, but not nats. Add it, or the server would run alone.";
        if (cluster.IsEnabled && settings.Demo) yield return "demo is for a server that runs alone; leave out either it or nats.";
        if (cluster is { NatsKeyFile: not null, NatsCertificateFile: null }) yield return "nats-key needs nats-certificate.";
        if (cluster.NatsUrls.Select(url => url.UserInfo).Where(secret => secret.Length > 0).Distinct().Count() > 1)
            yield return "The URLs in nats hold different credentials. All the servers get the same, so give them once.";
    }

    private static Setting Row(
        string name, string placeholder, string description, Func<ClusterOptions, string, ClusterOptions> apply) =>
        new(name, placeholder, description, (settings, text) => settings with { Cluster = apply(settings.Cluster, text) });

    // The message does not quote the text, which may hold a password.
    private static Uri ParseUrl(string text) =>
        Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"nats://{text}", UriKind.Absolute, out var url)
        && url is { Scheme: "nats" or "tls", Host.Length: > 0, PathAndQuery: "/", Fragment: "" }
            ? url.Port < 0 ? new UriBuilder(url) { Port = NatsPort }.Uri : url
            : throw new FormatException(
                "must be URLs such as nats://HOST:4222 or tls://USER:PASSWORD@HOST:4222, separated by commas. " +
                "In a password, write other characters than letters and digits in percent-encoding.");

    private static string ParseName(string text) =>
        NodeIdentity.ValidName.IsMatch(text) ? text : throw Parse.Expected("1 to 63 ASCII letters, digits, '_' and '-'", text);

    private static string ParseHost(string text) => Uri.CheckHostName(text) != UriHostNameType.Unknown
        ? text
        : throw Parse.Expected("a host's name or address, with no port", text);
}
