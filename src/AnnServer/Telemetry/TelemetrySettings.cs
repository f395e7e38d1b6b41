using System.Collections;
using AnnServer.Engine;
using OpenTelemetry.Exporter;

namespace AnnServer.Telemetry;

/// <summary>
/// What the standard OTEL_* variables ask for. A signal is exported only if an endpoint is set for it. One that is set up wrongly
/// is left off with a warning, as the standard has it, since these variables are often shared by a whole cluster.
/// </summary>
internal sealed class TelemetrySettings
{
    private const string Otlp = "OTEL_EXPORTER_OTLP_";

    private readonly Dictionary<string, string> _variables;
    private readonly List<string> _warnings = [];

    /// <param name="environment">An empty variable counts as unset.</param>
    public TelemetrySettings(IDictionary environment)
    {
        _variables = environment.Keys.Cast<string>()
            .Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal))
            .Where(name => !string.IsNullOrWhiteSpace((string?)environment[name]))
            .ToDictionary(name => name, name => ((string)environment[name]!).Trim());
        IsDisabled = "true".Equals(_variables.GetValueOrDefault("OTEL_SDK_DISABLED"), StringComparison.OrdinalIgnoreCase);
        if (!IsDisabled)
        {
            Traces = Read("TRACES");
            Metrics = Read("METRICS");
            Logs = Read("LOGS");
        }
    }

    public bool IsDisabled { get; }

    public OtlpTarget? Traces { get; }

    public OtlpTarget? Metrics { get; }

    public OtlpTarget? Logs { get; }

    public bool NamesSampler => _variables.ContainsKey("OTEL_TRACES_SAMPLER");

    /// <summary>They quote no endpoint and no header, which may hold a secret.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    private OtlpTarget? Read(string signal)
    {
        var exporterName = $"OTEL_{signal}_EXPORTER";
        var exporters = _variables.GetValueOrDefault(exporterName, "otlp").ToLowerInvariant()
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        foreach (var other in exporters.Except(signal == "METRICS" ? ["otlp", "none", "prometheus"] : ["otlp", "none"]))
            _warnings.Add($"{exporterName} names {UserText.Quote(other)}, which is ignored; write otlp or none.");
        if (!exporters.Contains("otlp") || exporters.Contains("none")) return null;

        var endpointName = NameOf("ENDPOINT");
        var protocolName = NameOf("PROTOCOL");
        var headersName = NameOf("HEADERS");
        if (!_variables.TryGetValue(endpointName, out var address)) return null;
        if (!Uri.TryCreate(address, UriKind.Absolute, out var endpoint) || endpoint.Scheme is not ("http" or "https"))
            return Refuse(endpointName, "an address that starts with http:// or https://");
        if (_variables.GetValueOrDefault(headersName)?.Split(',').Any(IsMalformedHeader) is true)
            return Refuse(headersName, "name=value pairs, separated by commas");
        switch (_variables.GetValueOrDefault(protocolName, "grpc").ToLowerInvariant())
        {
            case "grpc":
                return new OtlpTarget(endpoint, OtlpExportProtocol.Grpc, Overlay(signal));
            case "http/protobuf":
                if (endpointName == Otlp + "ENDPOINT") endpoint = WithSignalPath(endpoint, signal);
                return new OtlpTarget(endpoint, OtlpExportProtocol.HttpProtobuf, Overlay(signal));
            default:
                return Refuse(protocolName, "grpc or http/protobuf");
        }

        string NameOf(string option) =>
            _variables.ContainsKey($"{Otlp}{signal}_{option}") ? $"{Otlp}{signal}_{option}" : Otlp + option;

        OtlpTarget? Refuse(string name, string accepted)
        {
            _warnings.Add($"No {signal.ToLowerInvariant()} are exported: {name} must be {accepted}.");
            return null;
        }
    }

    private static bool IsMalformedHeader(string pair) => pair.Trim().IndexOf('=', StringComparison.Ordinal) < 1;

    private static Uri WithSignalPath(Uri root, string signal) =>
        new UriBuilder(root) { Path = $"{root.AbsolutePath.TrimEnd('/')}/v1/{signal.ToLowerInvariant()}" }.Uri;

    /// <summary>An exporter that is added for one signal reads only the general names.</summary>
    private IConfiguration Overlay(string signal)
    {
        var own = $"{Otlp}{signal}_";
        var merged = _variables.ToDictionary(pair => pair.Key, string? (pair) => pair.Value);
        foreach (var (name, value) in _variables)
            if (name.StartsWith(own, StringComparison.Ordinal)) merged[Otlp + name[own.Length..]] = value;
        return new ConfigurationBuilder().AddInMemoryCollection(merged).Build();
    }
}
