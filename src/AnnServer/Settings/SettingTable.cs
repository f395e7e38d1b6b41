using System.Numerics;
using AnnServer.Access;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>Every setting. The flags, the variables, the file's keys and the help all come from here.</summary>
internal static class SettingTable
{
    private static readonly ServerSettings Defaults = new();

    /// <summary>Names the source of other settings, so it changes nothing itself and cannot stand in a file.</summary>
    public static Setting File { get; } = new("settings", "FILE", "A JSON file of further settings.", (settings, _) => settings);

    public static Setting Data { get; } = new("data", "DIR", "Where collections are stored. Created if it is missing.",
        (settings, text) => settings with { DataDirectory = Parse.Path(text) });

    public static IReadOnlyList<Setting> All { get; } =
    [
        Data,
        new("host", "ADDRESS", $"The IP address to listen on. [default: {Defaults.Host}]",
            (settings, text) => settings with { Host = Parse.Address(text) }),
        new("grpc-port", "PORT", $"The gRPC port; 0 picks a free one. [default: {Defaults.GrpcPort}]",
            (settings, text) => settings with { GrpcPort = Parse.Port(text) }),
        new("http-port", "PORT", $"The HTTP port; 0 picks a free one. [default: {Defaults.HttpPort}]",
            (settings, text) => settings with { HttpPort = Parse.Port(text) }),
        new("demo", null, "Load a sample of Fashion-MNIST and search it. Without --data, nothing is kept.",
            (settings, text) => settings with { Demo = Parse.Switch(text) }),
        new("vectors-on-disk", null, "Leave the full vectors on disk: less memory, slower queries.",
            (settings, text) => settings with { VectorsOnDisk = Parse.Switch(text) }),
        new("recall-audit-share", "SHARE",
            $"The share of one core for measuring live recall; 0 turns it off. [default: {Defaults.RecallAuditShare}]",
            (settings, text) => settings with { RecallAuditShare = Parse.Share(text) }),
        new("recall-audit-idle-share", "SHARE",
            $"A further share for that while the cores are mostly idle. [default: {Defaults.RecallAuditIdleShare}]",
            (settings, text) => settings with { RecallAuditIdleShare = Parse.Share(text) }),
        File,
        Access("api-key", "KEY", "A key with every right. Prefer the variable: other users can read a command line.",
            (access, text) => access with { AdminKey = new(ApiKey.CheckedDigestOf(text.Trim()), Role.Admin, null) }),
        Access("api-keys", "FILE", "A JSON file of keys with roles. A change takes effect without a restart.",
            (access, text) => access with { KeyFile = Parse.Path(text) }),
        Access("allow-unauthenticated", null, "Listen beyond loopback although no key is set.",
            (access, text) => access with { AllowUnauthenticated = Parse.Switch(text) }),
        Access("tls-certificate", "FILE", "Serve every port over TLS, with this PEM certificate and its chain.",
            (access, text) => access with { CertificateFile = Parse.Path(text) }),
        Access("tls-key", "FILE", "The certificate's PEM private key, unless it is in the same file.",
            (access, text) => access with { PrivateKeyFile = Parse.Path(text) }),
        Access("tls-client-ca", "FILE", "Require a client certificate from one of these PEM authorities.",
            (access, text) => access with { ClientAuthorityFile = Parse.Path(text) }),
        .. QdrantSettings.All,
        .. ClusterSettings.All,
        new("memory-limit-bytes", "N", "The memory to stay within. [default: the container's limit, or the machine's memory]",
            (settings, text) => settings with { MemoryLimitBytes = Parse.Whole(text, 256L << 20, 1L << 50) }),
        new("max-queued-calls", "N", $"Calls of one kind that may wait for their turn. [default: {Defaults.MaxQueuedCalls}]",
            (settings, text) => settings with { MaxQueuedCalls = Parse.Whole(text, 0, 1_000_000) }),
        Limit("max-dimension", "Coordinates of a vector", l => l.MaxDimension, (l, n) => l with { MaxDimension = n }),
        Limit("max-k", "Hits for one query", l => l.MaxK, (l, n) => l with { MaxK = n }),
        Limit("max-request-bytes", "Size of a request", l => l.MaxRequestBytes, (l, n) => l with { MaxRequestBytes = n }),
        Limit("max-points-per-request", "Points, ids or inputs in a request",
            l => l.MaxPointsPerRequest, (l, n) => l with { MaxPointsPerRequest = n }),
        Limit("max-queries-per-request", "Queries in a search",
            l => l.MaxQueriesPerRequest, (l, n) => l with { MaxQueriesPerRequest = n }),
        Limit("max-hits-per-request", "Queries times k", l => l.MaxHitsPerRequest, (l, n) => l with { MaxHitsPerRequest = n }),
        Limit("max-reply-bytes", "Size of a reply that is not streamed",
            l => l.MaxReplyBytes, (l, n) => l with { MaxReplyBytes = n }),
        Limit("max-id-bytes", "Size of an id", l => l.MaxIdBytes, (l, n) => l with { MaxIdBytes = n }),
        Limit("max-collection-name-length", "Length of a collection's name",
            l => l.MaxCollectionNameLength, (l, n) => l with { MaxCollectionNameLength = n }),
        Limit("max-metadata-bytes", "Size of a point's metadata",
            l => l.MaxMetadataBytes, (l, n) => l with { MaxMetadataBytes = n }),
        Limit("max-data-bytes", "Size of a point's text, tokens or sparse vector",
            l => l.MaxDataBytes, (l, n) => l with { MaxDataBytes = n }),
        Limit("max-filter-depth", "Nesting of filters, and of lists in metadata",
            l => l.MaxFilterDepth, (l, n) => l with { MaxFilterDepth = n }),
        Limit("max-filter-values", "Values, and conditions, in a filter",
            l => l.MaxFilterValues, (l, n) => l with { MaxFilterValues = n }),
        Limit("max-table-entries", "Tables times points, where a collection fixes its tables",
            l => l.MaxTableEntries, (l, n) => l with { MaxTableEntries = n }),
        Limit("max-features", "Features of a kernel map, or bits of a code",
            l => l.MaxFeatures, (l, n) => l with { MaxFeatures = n }),
        Limit("max-feature-map-bytes", "Memory for all kernel maps",
            l => l.MaxFeatureMapBytes, (l, n) => l with { MaxFeatureMapBytes = n }),
        Limit("max-feature-work", "Time for a request for features, in multiply-adds",
            l => l.MaxFeatureWork, (l, n) => l with { MaxFeatureWork = n }),
        Limit("max-matrix-side", "Rows, and columns, of a matrix to encode",
            l => l.MaxMatrixSide, (l, n) => l with { MaxMatrixSide = n }),
    ];

    /// <summary>Says that a name is unknown, and how to spell it if only its case or punctuation is off.</summary>
    public static string Unknown(string origin, string name, Func<Setting, string> spell)
    {
        var meant = All.FirstOrDefault(
            setting => Letters(spell(setting)).Equals(Letters(name), StringComparison.OrdinalIgnoreCase));
        var advice = meant is null ? "`annserver serve --help` lists them" : $"write {spell(meant)}";
        return $"{origin} is not a setting; {advice}.";

        static string Letters(string text) => string.Concat(text.Where(char.IsLetterOrDigit));
    }

    private static Setting Access(
        string name, string? placeholder, string description, Func<AccessSettings, string, AccessSettings> apply) =>
        new(name, placeholder, description, (settings, text) => settings with { Access = apply(settings.Access, text) });

    private static Setting Limit<T>(string name, string subject, Func<Limits, T> get, Func<Limits, T, Limits> set)
        where T : IBinaryInteger<T> =>
        new(name, "N", $"{subject}. [default: {get(Defaults.Limits)}]", (settings, text) =>
            settings with { Limits = set(settings.Limits, Parse.Whole(text, T.One, get(Limits.Ceilings))) });
}
