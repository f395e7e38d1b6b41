using AnnServer.Engine.Persistence;
using AnnServer.Storage;

namespace AnnServer.Engine;

/// <summary>Every ceiling on a request.</summary>
internal sealed record Limits
{
    private const int Megabyte = 1 << 20;

    public int MaxDimension { get; init; } = 65_536;

    public int MaxK { get; init; } = 10_000;

    /// <summary>Enforced by the transport.</summary>
    public int MaxRequestBytes { get; init; } = 64 * Megabyte;

    /// <summary>Points in an upsert, or ids in a get or a delete, or inputs for features.</summary>
    public int MaxPointsPerRequest { get; init; } = 100_000;

    public int MaxQueriesPerRequest { get; init; } = 10_000;

    /// <summary>Queries times k.</summary>
    public int MaxHitsPerRequest { get; init; } = 1_000_000;

    /// <summary>The ids, data, metadata or features in a reply that is not streamed.</summary>
    public int MaxReplyBytes { get; init; } = 256 * Megabyte;

    public int MaxIdBytes { get; init; } = 1_024;

    public int MaxCollectionNameLength { get; init; } = 128;

    /// <summary>
    /// For one point, as stored: keys and text in UTF-8, up to 8 bytes a number, and a few bytes to frame each.
    /// </summary>
    public int MaxMetadataBytes { get; init; } = Megabyte;

    /// <summary>
    /// One point's text in UTF-8; or its tokens in UTF-8, each behind its length; or 8 bytes for each entry of a sparse vector.
    /// </summary>
    public int MaxDataBytes { get; init; } = 4 * Megabyte;

    /// <summary>Of filters within filters, and of lists within lists in metadata, where an object counts as two.</summary>
    public int MaxFilterDepth { get; init; } = 32;

    /// <summary>The values in one filter, and also its conditions.</summary>
    public int MaxFilterValues { get; init; } = 100_000;

    /// <summary>Tables times points, for a collection whose settings fix the number of tables.</summary>
    public long MaxTableEntries { get; init; } = 1_000_000_000;

    /// <summary>The features of a kernel map, or the bits of a matrix's code.</summary>
    public int MaxFeatures { get; init; } = 1 << 20;

    /// <summary>All kernel maps together: cached, in use or being built.</summary>
    public long MaxFeatureMapBytes { get; init; } = 1_024 * Megabyte;

    /// <summary>The estimated time of a request for features, counted in multiply-adds.</summary>
    public long MaxFeatureWork { get; init; } = 1_000_000_000_000;

    /// <summary>The rows, and the columns, of a matrix to encode.</summary>
    public int MaxMatrixSide { get; init; } = 256;

    /// <summary>The most that each limit may be set to. The least is 1.</summary>
    public static Limits Ceilings { get; } = new()
    {
        // The largest data and the largest metadata must together fit in WriteBatch.MaxValueBytes.
        MaxDimension = Megabyte,
        MaxDataBytes = 4 * Megabyte,
        MaxMetadataBytes = 2 * Megabyte,
        MaxK = 10_000_000,
        MaxRequestBytes = 1_024 * Megabyte,
        MaxPointsPerRequest = 10_000_000,
        MaxQueriesPerRequest = 10_000_000,
        MaxHitsPerRequest = 100_000_000,
        MaxReplyBytes = 1_024 * Megabyte,
        MaxIdBytes = WriteBatch.MaxKeyBytes - RecordKey.SuffixBytes,
        MaxCollectionNameLength = 1_024,
        MaxFilterDepth = 64,
        MaxFilterValues = 10_000_000,
        MaxTableEntries = long.MaxValue,
        MaxFeatures = 1 << 27,
        // Then no one array of a map can be too long.
        MaxFeatureMapBytes = 8_000L * Megabyte,
        MaxFeatureWork = long.MaxValue,
        MaxMatrixSide = 2_048,
    };
}
