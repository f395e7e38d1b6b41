using AnnServer.V1;

namespace AnnServer.Client;

/// <summary>What a search may be told beside its query and k.</summary>
public sealed class SearchOptions
{
    /// <summary>The named vector to search. Null means the unnamed one.</summary>
    public string? Vector { get; init; }

    /// <summary>How hard the search works. Null means an expected recall of 0.95.</summary>
    public Accuracy? Accuracy { get; init; }

    /// <summary>Only points that match are found. Null means all points.</summary>
    public Filter? Filter { get; init; }

    /// <summary>Whether each hit carries its point's data.</summary>
    public bool IncludeData { get; init; }

    /// <summary>Whether each hit carries its point's metadata.</summary>
    public bool IncludeMetadata { get; init; }

    /// <summary>In place of those two, to have only some keys or some vectors.</summary>
    public PartChoice? Select { get; init; }
}
