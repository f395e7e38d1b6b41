using System.Runtime.CompilerServices;
using AnnServer.Storage;

namespace AnnServer.Engine;

/// <summary>
/// Every ceiling on a request. The setters are for configuration binding; nothing changes them after the start.
/// </summary>
internal sealed record Limits
{
    private const int Megabyte = 1 << 20;

    public int MaxDimension { get; set; } = 65_536;

    public int MaxK { get; set; } = 10_000;

    /// <summary>Enforced by the transport.</summary>
    public int MaxRequestBytes { get; set; } = 64 * Megabyte;

    /// <summary>Points in an upsert, or ids in a get or a delete, or inputs for features.</summary>
    public int MaxPointsPerRequest { get; set; } = 100_000;

    public int MaxQueriesPerRequest { get; set; } = 10_000;

    /// <summary>Queries times k.</summary>
    public int MaxHitsPerRequest { get; set; } = 1_000_000;

    /// <summary>The ids, data, metadata or features in a reply that is not streamed.</summary>
    public int MaxReplyBytes { get; set; } = 256 * Megabyte;

    public int MaxIdBytes { get; set; } = 1_024;

    public int MaxCollectionNameLength { get; set; } = 128;

    /// <summary>
    /// For one point, as stored: keys and text in UTF-8, up to 8 bytes a number, and a few bytes to frame each.
    /// </summary>
    public int MaxMetadataBytes { get; set; } = Megabyte;

    /// <summary>
    /// One point's text in UTF-8; or its tokens in UTF-8, each behind its length; or 8 bytes for each entry of a sparse vector.
    /// </summary>
    public int MaxDataBytes { get; set; } = 4 * Megabyte;

    /// <summary>Of filters within filters, and of lists within lists in metadata.</summary>
    public int MaxFilterDepth { get; set; } = 32;

    /// <summary>The values in one filter, and also its conditions.</summary>
    public int MaxFilterValues { get; set; } = 100_000;

    /// <summary>Tables times points, for a collection whose settings fix the number of tables.</summary>
    public long MaxTableEntries { get; set; } = 1_000_000_000;

    /// <summary>The features of a kernel map, or the bits of a matrix's code.</summary>
    public int MaxFeatures { get; set; } = 1 << 20;

    /// <summary>All kernel maps together: cached, in use or being built.</summary>
    public long MaxFeatureMapBytes { get; set; } = 1_024 * Megabyte;

    /// <summary>The estimated time of a request for features, counted in multiply-adds.</summary>
    public long MaxFeatureWork { get; set; } = 1_000_000_000_000;

    /// <summary>The rows, and the columns, of a matrix to encode.</summary>
    public int MaxMatrixSide { get; set; } = 256;

    /// <summary>One sentence for each limit that is out of range.</summary>
    public IReadOnlyList<string> Validate()
    {
        List<string> problems = [];
        // The largest data and the largest metadata must together fit in WriteBatch.MaxValueBytes.
        Check(MaxDimension, Megabyte);
        Check(MaxDataBytes, 4 * Megabyte);
        Check(MaxMetadataBytes, 2 * Megabyte);
        Check(MaxK, 10_000_000);
        Check(MaxRequestBytes, 1_024 * Megabyte);
        Check(MaxPointsPerRequest, 10_000_000);
        Check(MaxQueriesPerRequest, 10_000_000);
        Check(MaxHitsPerRequest, 100_000_000);
        Check(MaxReplyBytes, 1_024 * Megabyte);
        Check(MaxIdBytes, WriteBatch.MaxKeyBytes);
        Check(MaxCollectionNameLength, 1_024);
        Check(MaxFilterDepth, 64);
        Check(MaxFilterValues, 10_000_000);
        Check(MaxTableEntries, long.MaxValue);
        Check(MaxFeatures, 1 << 27);
        // Then no one array of a map can be too long.
        Check(MaxFeatureMapBytes, 8_000L * Megabyte);
        Check(MaxFeatureWork, long.MaxValue);
        Check(MaxMatrixSide, 2_048);
        return problems;

        void Check(long value, long ceiling, [CallerArgumentExpression(nameof(value))] string name = "")
        {
            if (value < 1 || value > ceiling) problems.Add($"{name} is {value}; it must be from 1 to {ceiling}.");
        }
    }
}
