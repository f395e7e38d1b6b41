namespace AnnServer.Engine;

internal sealed record EngineOptions
{
    public required string DataDirectory { get; init; }

    /// <summary>
    /// Leaves dense vectors under cosine or Euclidean distance in the store, from where each query reads the few that it needs.
    /// </summary>
    public bool VectorsOnDisk { get; init; }

    public Limits Limits { get; init; } = new();
}
