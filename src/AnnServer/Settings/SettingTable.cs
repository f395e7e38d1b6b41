using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Numerics;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>Every setting. The flags, the variables, the file's keys and the help all come from here.</summary>
internal static class SettingTable
{
    private static readonly ServerSettings Defaults = new();

    /// <summary>Names the source of other settings, so it changes nothing itself and cannot stand in a file.</summary>
    public static Setting File { get; } = new("settings", "FILE", "A JSON file of further settings.", (settings, _) => settings);

    public static Setting Data { get; } = new("data", "DIR", "Where collections are stored. Created if it is missing.",
        (settings, text) => settings with { DataDirectory = ParsePath(text) });

    public static IReadOnlyList<Setting> All { get; } =
    [
        Data,
        new("host", "ADDRESS", $"The IP address to listen on. [default: {Defaults.Host}]",
            (settings, text) => settings with { Host = ParseAddress(text) }),
        new("grpc-port", "PORT", $"The gRPC port; 0 picks a free one. [default: {Defaults.GrpcPort}]",
            (settings, text) => settings with { GrpcPort = ParsePort(text) }),
        new("http-port", "PORT", $"The HTTP port; 0 picks a free one. [default: {Defaults.HttpPort}]",
            (settings, text) => settings with { HttpPort = ParsePort(text) }),
        new("demo", null, "Load a sample of Fashion-MNIST and search it. Without --data, nothing is kept.",
            (settings, text) => settings with { Demo = ParseSwitch(text) }),
        new("vectors-on-disk", null, "Leave the full vectors on disk: less memory, slower queries.",
            (settings, text) => settings with { VectorsOnDisk = ParseSwitch(text) }),
        File,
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

    private static Setting Limit<T>(string name, string subject, Func<Limits, T> get, Func<Limits, T, Limits> set)
        where T : struct, IBinaryInteger<T> =>
        new(name, "N", $"{subject}. [default: {get(Defaults.Limits)}]", (settings, text) =>
        {
            if (!BigInteger.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number))
                throw Expected("a whole number, in plain digits", text);
            var limits = set(settings.Limits, T.CreateSaturating(number));
            // The engine owns the ranges, and ends each complaint with one.
            if (limits.Validate() is [var problem, ..])
                throw Expected(problem.Split("must be ")[^1].TrimEnd('.'), text);
            return settings with { Limits = limits };
        });

    private static int ParsePort(string text) =>
        ushort.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var port)
            ? port
            : throw Expected("a port from 0 to 65535", text);

    private static bool ParseSwitch(string text) => text.Trim().ToUpperInvariant() switch
    {
        "TRUE" or "1" => true,
        "FALSE" or "0" => false,
        _ => throw Expected("true or false", text),
    };

    // An unescaped Windows path in JSON, such as "C:\new", arrives with a control character in it.
    private static string ParsePath(string text) =>
        text.Length == 0 || text != text.Trim() || text.Any(char.IsControl)
            ? throw Expected("a path with no control characters and no space at either end", text)
            : text;

    private static IPAddress ParseAddress(string text)
    {
        var trimmed = text.Trim();
        if (trimmed.Equals("localhost", StringComparison.OrdinalIgnoreCase)) return IPAddress.Loopback;
        // The parser also takes "0" or "8080" for an IPv4 address, and drops the port from "[::1]:80".
        return IPAddress.TryParse(trimmed, out var address)
            && (address.AddressFamily == AddressFamily.InterNetwork ? address.ToString() == trimmed : !trimmed.Contains("]:"))
                ? address
                : throw Expected("an IP address such as 127.0.0.1, 0.0.0.0 or ::1", text);
    }

    private static FormatException Expected(string what, string text) => new($"must be {what}, not {UserText.Quote(text)}.");
}
