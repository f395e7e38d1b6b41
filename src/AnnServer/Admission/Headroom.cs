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

    /// <summary>What one point with all its vectors adds to the tables, once it is merged.</summary>
    public static long TableBytes(CollectionInfo collection) =>
        VectorsOf(collection).Sum(vector => TableBytes(collection, vector, tables: null));

    /// <summary>What one vector would add to so many tables. It is 0 if the collection has none of that name.</summary>
    public static long TableBytes(CollectionInfo collection, string name, uint? tables) =>
        VectorsOf(collection).Where(vector => vector.Name == name).Sum(vector => TableBytes(collection, vector, tables));

    private static long TableBytes(CollectionInfo collection, VectorInfo vector, uint? tables)
    {
        var settings = collection.Settings.Of(vector.Name);
        var space = settings.PointSpace;
        var fixedTables = tables ?? settings.Index?.Tables;
        var family = settings.Index?.Family ?? (fixedTables is null ? vector.ActiveIndex.Family : null);
        var kind = IndexKinds.Of(space, family);
        return (long)(fixedTables ?? vector.ActiveIndex.Tables ?? 0) * kind.TableBytesPerPoint(space);
    }

    private static long UnbuiltBytes(CollectionInfo collection) =>
        VectorsOf(collection).Sum(vector => vector.PendingCount * TableBytes(collection, vector, tables: null));

    /// <summary>With the unnamed one, if there is one.</summary>
    private static IEnumerable<VectorInfo> VectorsOf(CollectionInfo collection)
    {
        if (!collection.Settings.HasUnnamedVector) return collection.Vectors;
        var pending = collection.PendingCount - collection.Vectors.Sum(vector => vector.PendingCount);
        return collection.Vectors.Prepend(new("", collection.ActiveIndex, collection.PointCount, pending));
    }
}
