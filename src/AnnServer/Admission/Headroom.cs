using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Segments;

namespace AnnServer.Admission;

/// <summary>
/// The memory that writes must leave free. A collection is rebuilt beside itself, so without this room deleted points could never
/// be given back.
/// </summary>
/// <param name="IsSettling">Merges are due or under way, and there will be more room after them.</param>
internal readonly record struct Headroom(long Bytes, bool IsSettling)
{
    public static Headroom Of(IReadOnlyList<CollectionInfo> collections)
    {
        var unbuilt = collections.Sum(UnbuiltBytes);
        var rebuilds = collections.Select(info => info.MemoryBytes + UnbuiltBytes(info))
            .OrderDescending().Take(Database.MergeThreads).Sum();
        // What a merge has built so far is resident already.
        var built = Math.Max(0, Pages.FilledBytes - collections.Sum(info => info.MemoryBytes));
        return new(Math.Max(0, unbuilt + rebuilds - built), unbuilt > 0 || built > rebuilds / 16);
    }

    /// <summary>What one point adds to the tables, once it is merged.</summary>
    public static long TableBytes(CollectionInfo collection, uint? tables = null)
    {
        var space = collection.Settings.PointSpace;
        var fixedTables = tables ?? collection.Settings.Index?.Tables;
        var family = collection.Settings.Index?.Family ?? (fixedTables is null ? collection.ActiveIndex.Family : null);
        var kind = IndexKinds.Of(space, family);
        return (long)(fixedTables ?? collection.ActiveIndex.Tables ?? 0) * kind.TableBytesPerPoint(space);
    }

    private static long UnbuiltBytes(CollectionInfo collection) => collection.PendingCount * TableBytes(collection);
}
