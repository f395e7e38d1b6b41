using System.Text;
using System.Text.Json;
using AnnServer.Engine.Persistence;
using AnnServer.Storage;
using AnnServer.Storage.Files;
using AnnServer.Storage.Inspection;

namespace AnnServer.Engine.Inspection;

/// <summary>
/// Copies what is intact in one data directory to a new one, with a list of the points that are lost or in doubt.
/// </summary>
internal static class Salvage
{
    public const string ListName = "salvage.jsonl";

    private const string UnfinishedName = "unfinished-salvage";
    private const int BatchBytes = 4 << 20;

    /// <summary>Refuses a target that holds anything, or that lies within the source.</summary>
    public static void CheckTarget(string source, string target)
    {
        if ((Resolve(target) + Path.DirectorySeparatorChar)
            .StartsWith(Resolve(source) + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw EngineException.InvalidField(
                "target", $"'{target}' lies within '{source}', which must stay as it is. Choose another.");
        }
        if (File.Exists(target) || (Directory.Exists(target)
            && Directory.EnumerateFileSystemEntries(target).Any(entry => Path.GetFileName(entry) != "lost+found")))
        {
            throw EngineException.InvalidField("target", $"'{target}' is not empty. Choose an empty or new directory.");
        }
    }

    /// <summary>Runs the inspector. A server refuses the target until the copy is complete.</summary>
    public static async Task CopyAsync(Inspector source, string target)
    {
        var unfinished = Directory.CreateDirectory(Path.Combine(target, UnfinishedName)).FullName;
        try
        {
            await using (var store = DataStore.Open(unfinished)) Fill(source, store, Path.Combine(unfinished, ListName));
            MoveUp(unfinished, target);
        }
        catch (StorageException failure)
        {
            throw StoreErrors.Translate(failure, isForOperator: true)!;
        }
        finally
        {
            Directory.Delete(unfinished, recursive: true);
        }
    }

    private static void Fill(Inspector source, DataStore store, string listPath)
    {
        using var list = File.Create(listPath);
        var batch = new WriteBatch();
        var bytes = 0;
        source.Run((collection, key, value, standing) =>
        {
            if (standing != Standing.Current) List(list, collection, RecordKey.IdOf(key), standing);
            if (standing == Standing.Lost) return;
            batch.Put(collection.Space, key, value);
            if ((bytes += key.Length + value.Length) >= BatchBytes) Commit();
        });
        Catalogue.PutCounter(batch, source.LastSpace);
        // A node's shards become collections of their own, which a server can open without the cluster.
        foreach (var entry in source.Collections.Select(collection => collection.Entry).OfType<CatalogueEntry>())
            Catalogue.Put(batch, entry with { Name = entry.Key, Shard = null });
        Commit();
        list.Flush(flushToDisk: true);

        // The visitor holds spans, so it cannot await.
        void Commit()
        {
            store.CommitAsync(batch).GetAwaiter().GetResult();
            batch = new WriteBatch();
            bytes = 0;
        }
    }

    private static void List(Stream list, CollectionReport collection, ReadOnlySpan<byte> id, Standing standing)
    {
        var state = standing == Standing.Lost ? "lost" : "may_be_stale";
        list.Write(
            JsonSerializer.SerializeToUtf8Bytes(new { collection = collection.Name, id = Encoding.UTF8.GetString(id), state }));
        list.WriteByte((byte)'\n');
    }

    // The target may be a mount point, so it cannot itself be renamed into place. Its format file goes last instead.
    private static void MoveUp(string unfinished, string target)
    {
        var disk = new Disk();
        foreach (var names in Directory.GetFiles(unfinished).Select(path => Path.GetFileName(path))
            .GroupBy(name => name == DataDirectory.FormatName).OrderBy(group => group.Key))
        {
            foreach (var name in names) disk.Rename(Path.Combine(unfinished, name), Path.Combine(target, name));
            disk.SyncDirectory(target);
        }
        if (Path.GetDirectoryName(Resolve(target)) is { } parent) disk.SyncDirectory(parent);
    }

    // Follows the links in every part of a path, of which the last parts need not exist.
    private static string Resolve(string path)
    {
        var directory = new DirectoryInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        if (directory.LinkTarget is not null) return Resolve(directory.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        return directory.Parent is { } parent ? Path.Combine(Resolve(parent.FullName), directory.Name) : directory.FullName;
    }
}
