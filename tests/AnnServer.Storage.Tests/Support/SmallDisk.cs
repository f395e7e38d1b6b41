using AnnServer.Storage.Files;

namespace AnnServer.Storage.Tests.Support;

/// <summary>A volume of a fixed size, which counts each file's blocks and which another program can fill.</summary>
internal sealed class SmallDisk(long capacity) : Disk
{
    private const int BlockBytes = 128;

    private readonly Lock _gate = new();
    private readonly Dictionary<string, HashSet<long>> _blocks = [];
    private long _foreignBytes;

    /// <summary>Asked before each allocation whether the other program takes all that is free first.</summary>
    public Func<bool> FillsNow { get; set; } = () => false;

    public long UsedBytes
    {
        get
        {
            lock (_gate)
                return _blocks.Values.Sum(blocks => (long)blocks.Count) * BlockBytes;
        }
    }

    public void FillToTheLastByte()
    {
        lock (_gate)
            _foreignBytes = capacity - UsedBytes;
    }

    public void RemoveForeignData()
    {
        lock (_gate)
            _foreignBytes = 0;
    }

    public override long TotalBytes(string directory) => capacity;

    public override long FreeBytes(string directory)
    {
        lock (_gate)
            return capacity - _foreignBytes - UsedBytes;
    }

    public override void Allocate(OpenFile file, long offset, long length)
    {
        lock (_gate)
        {
            if (FillsNow())
                FillToTheLastByte();
            var blocks = BlocksOf(file);
            var first = offset / BlockBytes;
            var count = (int)(((offset + length + BlockBytes - 1) / BlockBytes) - first);
            var wanted = Enumerable.Range(0, count).Select(i => first + i).Where(block => !blocks.Contains(block)).ToList();
            if (wanted.Count * BlockBytes > FreeBytes(""))
                throw new IOException($"No space left on device : '{file.Path}'", NoSpace);
            blocks.UnionWith(wanted);
        }
    }

    public override void Write(OpenFile file, ReadOnlySpan<byte> bytes, long offset)
    {
        Allocate(file, offset, bytes.Length);
        base.Write(file, bytes, offset);
    }

    public override bool TryPunch(OpenFile file, long length)
    {
        base.Write(file, new byte[length], 0);
        lock (_gate)
            BlocksOf(file).RemoveWhere(block => (block + 1) * BlockBytes <= length);
        return true;
    }

    public override void SetLength(OpenFile file, long length)
    {
        base.SetLength(file, length);
        lock (_gate)
            BlocksOf(file).RemoveWhere(block => block * BlockBytes >= length);
    }

    public override void Rename(string source, string target)
    {
        base.Rename(source, target);
        lock (_gate)
        {
            _blocks.Remove(source, out var blocks);
            _blocks[target] = blocks!;
        }
    }

    public override void Delete(string path)
    {
        base.Delete(path);
        lock (_gate)
            _blocks.Remove(path);
    }

    public override void Sync(OpenFile file)
    {
    }

    public override void SyncDirectory(string path)
    {
    }

    private HashSet<long> BlocksOf(OpenFile file) =>
        _blocks.TryGetValue(file.Path, out var blocks) ? blocks : _blocks[file.Path] = [];
}
