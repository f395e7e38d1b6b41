using System.Buffers.Binary;
using AnnServer.Storage.Files;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Log;

/// <summary>How far the log is durable, with FASTER's own description of that.</summary>
internal sealed record CommitRecord(long Number, LogPosition End, byte[] Metadata);

/// <summary>
/// The pre-written, write-through file that says where the log ends. Commits alternate between two slots. A slot holds its record
/// twice, in separate blocks: with one copy, a damaged newest slot would look like a torn write, and its commit would be dropped.
/// </summary>
internal sealed class CommitFile : IDisposable
{
    private const string Name = "commit";
    private const int BlockBytes = 4096;
    private const int SlotBytes = 2 * BlockBytes;
    private const int HeaderBytes = 28;

    // One sector, which a disk writes whole or not at all.
    private const int RecordBytes = 512;

    private readonly Disk _disk;
    private readonly OpenFile _file;
    private readonly byte[] _slot = new byte[SlotBytes];

    public CommitFile(DataDirectory directory, ILogger logger)
    {
        var path = DataDirectory.Require(directory.PathOf(Name));
        var bytes = File.ReadAllBytes(path);
        if (bytes.Length != 2 * SlotBytes)
            throw new DataDamagedException(path, $"it has {bytes.Length} bytes instead of {2 * SlotBytes}");
        var (even, odd) = (ReadSlot(path, bytes, 0, logger), ReadSlot(path, bytes, SlotBytes, logger));
        Latest = even.Number > odd.Number ? even : odd;
        _disk = directory.Disk;
        _file = OpenFile.Open(path, FileMode.Open, FileOptions.WriteThrough);
    }

    public CommitRecord Latest { get; private set; }

    public string Path => _file.Path;

    public static void Create(DataDirectory directory)
    {
        var bytes = new byte[2 * SlotBytes];
        var empty = new CommitRecord(0, default, []);
        Encode(empty, bytes);
        Encode(empty, bytes.AsSpan(SlotBytes));
        directory.Disk.WriteFile(directory.PathOf(Name), bytes);
    }

    public void Write(CommitRecord record)
    {
        Encode(record, _slot);
        _disk.Write(_file, _slot, record.Number % 2 * SlotBytes);
        Latest = record;
    }

    public void Dispose() => _file.Dispose();

    private static void Encode(CommitRecord record, Span<byte> slot)
    {
        var copy = slot[..RecordBytes];
        copy.Clear();
        BinaryPrimitives.WriteInt64LittleEndian(copy, record.Number);
        BinaryPrimitives.WriteInt64LittleEndian(copy[8..], record.End.Address);
        BinaryPrimitives.WriteInt64LittleEndian(copy[16..], record.End.Sequence);
        BinaryPrimitives.WriteInt32LittleEndian(copy[24..], record.Metadata.Length);
        record.Metadata.CopyTo(copy[HeaderBytes..^sizeof(uint)]);
        Crc32C.Seal(copy);
        copy.CopyTo(slot[BlockBytes..]);
    }

    private static CommitRecord ReadSlot(string path, byte[] bytes, int start, ILogger logger)
    {
        var (first, second) = (Decode(bytes.AsSpan(start, RecordBytes)), Decode(bytes.AsSpan(start + BlockBytes, RecordBytes)));
        if (first is not null && second is not null)
            return first.Number > second.Number ? first : second;
        var intact = first ?? second ?? throw new DataDamagedException(path, $"the slot at byte {start} fails its checksums");
        logger.CommitCopyDamaged(path, first is null ? start : start + BlockBytes);
        return intact;
    }

    private static CommitRecord? Decode(ReadOnlySpan<byte> copy) =>
        Crc32C.IsSealed(copy)
            ? new CommitRecord(
                BinaryPrimitives.ReadInt64LittleEndian(copy),
                new LogPosition(
                    BinaryPrimitives.ReadInt64LittleEndian(copy[8..]), BinaryPrimitives.ReadInt64LittleEndian(copy[16..])),
                copy.Slice(HeaderBytes, BinaryPrimitives.ReadInt32LittleEndian(copy[24..])).ToArray())
            : null;
}
