using AnnServer.Engine.Filtering;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Engine;

/// <summary>A generation's rows as they were after one write.</summary>
/// <param name="Count">Dead ones included.</param>
/// <param name="NextExpiry">Null if no live row expires.</param>
internal sealed record PublishedRows(int Count, DeletedRows Dead, Postings Postings, Instant? NextExpiry);

/// <summary>The rows and every vector's index, all after the same write. It takes over the indexes' snapshots.</summary>
internal sealed class GenerationVersion(PublishedRows rows, IndexSnapshot[] indexes) : SharedResource
{
    public PublishedRows Rows => rows;

    /// <summary>In the order of the collection's vectors.</summary>
    public IndexSnapshot[] Indexes => indexes;

    protected override void Free()
    {
        foreach (var index in indexes) index.Dispose();
    }
}
