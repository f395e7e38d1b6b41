using AnnServer.Storage.Files;

namespace AnnServer.Storage.Tests.Support;

/// <summary>A real disk that tells a test of each change before making it, and tracks which changes have been synced.</summary>
internal sealed class WatchedDisk(string root, DiskState? start = null) : Disk
{
    private readonly Lock _gate = new();
    private readonly HashSet<OpenFile> _seen = [];
    private int _reads;

    /// <summary>Gets the operation and the file's name, while no other change can run. Throwing fails the operation.</summary>
    public Action<string, string>? Before { get; set; }

    public DiskState State { get; private set; } = start ?? DiskState.Empty;

    public int Reads => _reads;

    public override int Read(OpenFile file, Span<byte> target, long offset)
    {
        Interlocked.Increment(ref _reads);
        return base.Read(file, target, offset);
    }

    public override void Write(OpenFile file, ReadOnlySpan<byte> bytes, long offset)
    {
        lock (_gate)
        {
            var name = Announce("write", file);
            base.Write(file, bytes, offset);
            State = State.Write(name, offset, bytes.ToArray());

            // The one file that is opened write-through. Its write can be torn all the same.
            if (name != "commit")
                return;
            Announce("finish", "write-through");
            State = State.Sync(name);
        }
    }

    public override void Allocate(OpenFile file, long offset, long length)
    {
        lock (_gate)
            Notice(file);
    }

    public override bool TryPunch(OpenFile file, long length)
    {
        lock (_gate)
        {
            var name = Announce("punch", file);
            base.Write(file, new byte[length], 0);
            State = State.Write(name, 0, new byte[length]);
            return true;
        }
    }

    public override void SetLength(OpenFile file, long length)
    {
        lock (_gate)
        {
            // The reserve holds no data, so it would add only crashes that are like the one before.
            var name = Path.GetFileName(file.Path) == Reserve.Name ? Notice(file) : Announce("resize", file);
            base.SetLength(file, length);
            State = State.SetLength(name, length);
        }
    }

    public override void Sync(OpenFile file)
    {
        lock (_gate)
        {
            var name = Announce("sync", file);
            State = State.Sync(name);
        }
    }

    public override void SyncDirectory(string path)
    {
        lock (_gate)
        {
            Announce("sync-directory", path);
            if (path == root)
                State = State.SyncNames();
        }
    }

    public override void Rename(string source, string target)
    {
        lock (_gate)
        {
            var name = Announce("rename", source);
            base.Rename(source, target);
            State = State.Rename(name, Path.GetFileName(target));
        }
    }

    public override void Delete(string path)
    {
        lock (_gate)
        {
            var name = Announce("delete", path);
            base.Delete(path);
            State = State.Delete(name);
        }
    }

    // Opening is not watched, so a file's creation, or its emptying, shows at the first use of its handle.
    private string Notice(OpenFile file)
    {
        var name = Path.GetFileName(file.Path);
        if (_seen.Add(file) && file.Length == 0)
            State = State.SetLength(name, 0);
        return name;
    }

    private string Announce(string operation, OpenFile file) => Announce(operation, Notice(file));

    private string Announce(string operation, string path)
    {
        var name = Path.GetFileName(path);
        Before?.Invoke(operation, name);
        return name;
    }
}
