using System.Buffers;
using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Checkpoints;

internal readonly record struct FileSeal(long Length, uint Checksum);

/// <summary>One checkpoint's copy of FASTER's hash index.</summary>
internal sealed class IndexFile : IDisposable
{
    private const string Prefix = "index";

    private readonly DataDirectory _directory;
    private readonly OpenFile _file;

    private IndexFile(DataDirectory directory, OpenFile file)
    {
        _directory = directory;
        _file = file;
    }

    /// <summary>Creates the file with room for this many bytes. Null if the disk and the reserve have too little.</summary>
    public static IndexFile? TryCreate(DataDirectory directory, long number, long bytes)
    {
        var path = directory.PathOf(Prefix, number);
        OpenFile? file = null;
        try
        {
            if (directory.Reserve.TrySpend(
                bytes, floor: 0, () => directory.Disk.Allocate(file ??= OpenFile.Open(path, FileMode.Create), 0, bytes)))
            {
                return new IndexFile(directory, file!);
            }
        }
        catch
        {
            file?.Dispose();
            throw;
        }

        file?.Dispose();
        directory.Disk.Delete(path);
        directory.Reserve.Refill();
        return null;
    }

    public static IndexFile Open(DataDirectory directory, long number, FileSeal expected)
    {
        var path = DataDirectory.Require(directory.PathOf(Prefix, number));
        var index = new IndexFile(directory, OpenFile.OpenToRead(path));
        try
        {
            var found = index.Measure();
            if (found.Length != expected.Length)
                throw new DataDamagedException(path, $"it has {found.Length} bytes instead of {expected.Length}");
            return found == expected ? index : throw new DataDamagedException(path, "it fails its checksum");
        }
        catch (Exception error)
        {
            index.Dispose();
            if (error is IOException)
                throw new DataDamagedException(path, $"it cannot be read ({error.Message})", error);
            throw;
        }
    }

    public static void DeleteAllBut(DataDirectory directory, long number)
    {
        foreach (var other in directory.NumbersOf(Prefix).Where(other => other != number))
            directory.Disk.Delete(directory.PathOf(Prefix, other));
    }

    public void Read(long offset, Span<byte> target) => target[_directory.Disk.Read(_file, target, offset)..].Clear();

    public IDevice NewDevice() => new Device(_directory, _file);

    /// <summary>Makes the file and its name durable, and returns what <see cref="Open"/> must find.</summary>
    public FileSeal Seal()
    {
        _directory.Disk.Sync(_file);
        _directory.Disk.SyncDirectory(_directory.Root);
        return Measure();
    }

    public void Dispose() => _file.Dispose();

    private FileSeal Measure()
    {
        using var owner = MemoryPool<byte>.Shared.Rent(128 << 10);
        var buffer = owner.Memory.Span;
        FileSeal seal = default;
        while (_directory.Disk.Read(_file, buffer, seal.Length) is > 0 and var count)
            seal = new FileSeal(seal.Length + count, Crc32C.Extend(seal.Checksum, buffer[..count]));
        return seal;
    }

    private sealed class Device(DataDirectory directory, OpenFile file) : SynchronousDevice(directory.Failure)
    {
        protected override void Write(long address, ReadOnlySpan<byte> bytes) => directory.Disk.Write(file, bytes, address);

        protected override void Read(long address, Span<byte> target) =>
            target[directory.Disk.Read(file, target, address)..].Clear();
    }
}
