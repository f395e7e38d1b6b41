using AnnServer.Lsh.Memory;

namespace AnnServer.Engine;

internal sealed record EngineOptions
{
    public required string DataDirectory { get; init; }

    /// <summary>
    /// Leaves dense vectors under cosine or Euclidean distance in the store, from where each query reads the few that it needs.
    /// </summary>
    public bool VectorsOnDisk { get; init; }

    /// <inheritdoc cref="Storage.StoreOptions.HasExternalLog"/>
    public bool HasExternalLog { get; init; }

    /// <summary>The store's disk and sizes. Tests replace them, to fill a small volume with little data.</summary>
    public Storage.StoreOptions Store { get; init; } = new();

    /// <summary>The share of one core that measuring live recall may take. 0 turns it off, and the steering with it.</summary>
    public double RecallAuditShare { get; init; }

    /// <summary>A further share of one core that it may take while the server's cores are mostly idle.</summary>
    public double RecallAuditIdleShare { get; init; }

    /// <summary>Called once for each merge thread. A merge that is refused memory is tried again later.</summary>
    public Func<Allowance>? NewMergeAllowance { get; init; }

    /// <summary>Decides when merges are due, and paces the background work of a cluster's node.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public Limits Limits { get; init; } = new();
}
