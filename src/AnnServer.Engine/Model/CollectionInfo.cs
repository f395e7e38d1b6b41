using AnnServer.Engine.Auditing;

namespace AnnServer.Engine.Model;

/// <param name="Settings">As requested.</param>
/// <param name="ActiveIndex">Of the unnamed vector, as in use now.</param>
/// <param name="PendingCount">Summed over the vectors.</param>
internal sealed record CollectionInfo(
    string Name, CollectionSettings Settings, IndexSettings ActiveIndex, long PointCount, long PendingCount, long MemoryBytes,
    LiveRecall? LiveRecall, IReadOnlyList<Correction> Corrections)
{
    /// <summary>The named vectors, in order of name.</summary>
    public IReadOnlyList<VectorInfo> Vectors { get; init; } = [];

    public IReadOnlyList<string> Aliases { get; init; } = [];

    /// <summary>For a caller who may see only some of the points, and so nothing that is measured on all.</summary>
    public CollectionInfo WithoutFigures() => this with
    {
        PointCount = 0,
        PendingCount = 0,
        MemoryBytes = 0,
        LiveRecall = null,
        Corrections = [],
        Vectors = [.. Vectors.Select(vector => vector with { PointCount = 0, PendingCount = 0 })],
    };
}

internal sealed record VectorInfo(string Name, IndexSettings ActiveIndex, long PointCount, long PendingCount);
