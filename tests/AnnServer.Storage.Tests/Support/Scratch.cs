namespace AnnServer.Storage.Tests.Support;

/// <summary>A temporary data directory.</summary>
internal sealed class Scratch : IDisposable
{
    /// <summary>Sizes at which a few kilobytes bring eviction, index growth, compaction and checkpoints. No syncs.</summary>
    public static readonly StoreOptions Tiny = new()
    {
        Disk = new UnsyncedDisk(),
        Sizes = new StoreSizes
        {
            RecordPageBits = 12,
            RecordSegmentBits = 14,
            LogPageBits = 12,
            LogSegmentBits = 13,
            FirstIndexBuckets = 4,
            CheckpointBytes = 16 << 10,
        },
    };

    /// <summary>Takes no checkpoint before it closes, so that all writes are in the log.</summary>
    public static readonly StoreOptions TinyWithLongLog = Tiny with
    {
        Sizes = Tiny.Sizes with { CheckpointBytes = 1 << 30, FirstIndexBuckets = 1 << 14 },
    };

    public string Root { get; } = Directory.CreateTempSubdirectory("annserver-store-").FullName;

    public long Bytes => new DirectoryInfo(Root).EnumerateFiles().Sum(file => file.Exists ? file.Length : 0);

    public static Scratch From(IReadOnlyDictionary<string, byte[]> files)
    {
        var scratch = new Scratch();
        foreach (var (name, bytes) in files)
            File.WriteAllBytes(scratch.PathOf(name), bytes);
        return scratch;
    }

    /// <summary>What a killed process would leave, provided that no file changes meanwhile.</summary>
    public Dictionary<string, byte[]> Files() => Directory.EnumerateFiles(Root)
        .Where(path => Path.GetFileName(path) is not ("lock" or "reserve"))
        .ToDictionary(path => Path.GetFileName(path), ReadShared);

    public static byte[] ReadShared(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return bytes.ToArray();
    }

    public string PathOf(string name) => Path.Combine(Root, name);

    public DataStore Open(StoreOptions? options = null) => DataStore.Open(Root, options ?? Tiny);

    public Task ShrinksToAsync(long bytes) => FallsToAsync(() => Bytes, bytes);

    public static async Task FallsToAsync(Func<long> measure, long bytes)
    {
        // The same reading ends the wait and is checked, since a checkpoint that starts meanwhile adds files for a moment.
        var size = measure();
        for (var attempt = 0; attempt < 6000 && size > bytes; attempt++, size = measure())
            await Task.Delay(20, TestContext.Current.CancellationToken);
        Assert.InRange(size, 0, bytes);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
