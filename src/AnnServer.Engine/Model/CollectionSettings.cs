namespace AnnServer.Engine.Model;

// These enums' numbers are stored, and equal the API's. The engine refuses those that it cannot serve, undefined ones included.

internal enum Metric
{
    Unspecified = 0,
    Cosine = 1,
    Euclidean = 2,
    Manhattan = 3,
    InnerProduct = 4,
    Hamming = 5,
    Jaccard = 6,
}

internal enum DataKind
{
    Unspecified = 0,
    Dense = 1,
    Sparse = 2,
    Tokens = 3,
    Bits = 4,
    Text = 5,
}

internal enum HashFamily
{
    Unspecified = 0,
    CrossPolytope = 1,
    CrossPolytopeGaussian = 2,
    CrossPolytopeFast = 3,
    CrossPolytopeDiscrete = 4,
    Hyperplane = 5,
    PStable = 6,
    BitSampling = 7,
    MinHash = 8,
}

/// <summary>Whatever is left unset, the index chooses.</summary>
internal sealed record IndexSettings
{
    public HashFamily Family { get; init; }

    public uint? Tables { get; init; }

    public uint? HashesPerTable { get; init; }

    public double? BucketWidth { get; init; }

    public ulong? Seed { get; init; }
}

internal sealed record CollectionSettings(Metric Metric, uint Dimension)
{
    public DataKind DataKind { get; init; }

    /// <summary>Null when the request had none.</summary>
    public IndexSettings? Index { get; init; }
}

/// <param name="Settings">As requested.</param>
/// <param name="ActiveIndex">As in use now, every field filled in; the bucket width is 0 unless the family is p-stable.</param>
internal sealed record CollectionInfo(
    string Name, CollectionSettings Settings, IndexSettings ActiveIndex, long PointCount, long PendingCount, long MemoryBytes);
