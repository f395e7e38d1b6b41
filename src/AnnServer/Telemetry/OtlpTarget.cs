using OpenTelemetry.Exporter;

namespace AnnServer.Telemetry;

/// <summary>Where one signal is exported to.</summary>
/// <param name="Variables">For the SDK to read, with the signal's own exporter settings under the general names.</param>
internal sealed record OtlpTarget(Uri Endpoint, OtlpExportProtocol Protocol, IConfiguration Variables)
{
    /// <summary>Replaces the SDK's own choice, which falls back to localhost when it has none.</summary>
    public void Apply(OtlpExporterOptions exporter) => (exporter.Endpoint, exporter.Protocol) = (Endpoint, Protocol);
}
