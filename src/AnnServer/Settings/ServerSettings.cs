using System.Net;
using AnnServer.Access;
using AnnServer.Cluster;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>How one server runs. A new instance holds the defaults.</summary>
internal sealed record ServerSettings
{
    /// <summary>Null only for a demo, which then uses a temporary directory.</summary>
    public string? DataDirectory { get; init; }

    public IPAddress Host { get; init; } = IPAddress.Loopback;

    public int GrpcPort { get; init; } = 7410;

    public int HttpPort { get; init; } = 7411;

    public bool Demo { get; init; }

    public bool VectorsOnDisk { get; init; }

    /// <summary>Null for the container's limit, or else the machine's memory.</summary>
    public long? MemoryLimitBytes { get; init; }

    /// <summary>In each lane.</summary>
    public int MaxQueuedCalls { get; init; } = 1_024;

    /// <inheritdoc cref="EngineOptions.RecallAuditShare"/>
    public double RecallAuditShare { get; init; } = 0.002;

    /// <inheritdoc cref="EngineOptions.RecallAuditIdleShare"/>
    public double RecallAuditIdleShare { get; init; } = 0.02;

    public AccessSettings Access { get; init; } = new();

    public QdrantSettings Qdrant { get; init; } = new();

    public ClusterOptions Cluster { get; init; } = new();

    public Limits Limits { get; init; } = new();
}
