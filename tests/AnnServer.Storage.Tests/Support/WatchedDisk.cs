using AnnServer.Storage.Files;

namespace AnnServer.Storage.Tests.Support;

/// <summary>
/// A real disk that tells a test of each change before making it, and keeps what a loss of power would leave: the bytes that were
/// synced, under the names that were synced.
/// </summary>
internal sealed class WatchedDisk(string root) : Disk
{
    private readonly Lock _gate = new();
    private readonly Dictionary<string, Inode> _names = [];
    private Dictionary<string, Inode> _syncedNames = [];
    private int _reads;

    /// <summary>Gets the operation and the file's name, while no other change can run. Throwing fails the operation.</summary>
    public Action<string, string>? Before { get; set; }

    public long Free { get; set; } = long.MaxValue;

    public int Reads => _reads;

    public Dictionary<string, byte[]> AfterPowerLoss() => _syncedNames.ToDictionary(pair => pair.Key, pair => pair.Value.Synced);

    public override int Read(OpenFile file, Span<byte> target, long offset)
    {
        Interlocked.Increment(ref _reads);
        return base.Read(file, target, offset);
    }

    public override void Write(OpenFile file, ReadOnlySpan<byte> bytes, long offset)
    {
        lock (_gate)
        {
            var name = Announce("write", file.Path);
            base.Write(file, bytes, offset);
            _names.TryAdd(name, new Inode());

            // The one file that is opened write-through.
            if (name == "commit")
                _names[name].Synced = Scratch.ReadShared(file.Path);
        }
    }

    public override void Sync(OpenFile file)
    {
        lock (_gate)
            _names[Announce("sync", file.Path)].Synced = Scratch.ReadShared(file.Path);
    }

    public override void SyncDirectory(string path)
    {
        lock (_gate)
        {
            Announce("sync-directory", path);
            if (path == root)
                _syncedNames = new(_names);
        }
    }

    public override void Rename(string source, string target)
    {
        lock (_gate)
        {
            _names.Remove(Announce("rename", source), out var inode);
            base.Rename(source, target);
            _names[Path.GetFileName(target)] = inode!;
        }
    }

    // The worst case: a deletion reaches the disk at once.
    public override void Delete(string path)
    {
        lock (_gate)
        {
            var name = Announce("delete", path);
            base.Delete(path);
            _names.Remove(name);
            _syncedNames.Remove(name);
        }
    }

    public override long FreeBytes(string directory) => Free;

    private string Announce(string operation, string path)
    {
        var name = Path.GetFileName(path);
        Before?.Invoke(operation, name);
        return name;
    }

    private sealed class Inode
    {
        public byte[] Synced { get; set; } = [];
    }
}
