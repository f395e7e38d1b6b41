using System.Buffers.Binary;
using AnnServer.Storage.Files;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Log;

/// <summary>How far the log is durable, with FASTER's own description of that.</summary>
internal sealed record CommitRecord(long Number, LogPosition End, byte[] Metadata)
{
    /// <summary>
    /// FASTER copies memory by the lengths in its metadata, unchecked. That is a version (4 bytes), a checksum (8), the begin and
    /// end addresses (8, 8), the commit's number (8), no iterators (4) and no cookie (4).
    /// </summary>
    public bool HasSoundMetadata => End.Sequence == 0 ||
        (Metadata is [1, 0, 0, 0, .., 0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF] && Metadata.Length == 44 &&
            BinaryPrimitives.ReadUInt64LittleEndian(Metadata.AsSpan(12)) <= (ulong)End.Address &&
            BinaryPrimitives.ReadInt64LittleEndian(Metadata.AsSpan(20)) == End.Address);
}

/// <summary>
/// The pre-written, write-through file that says where the log ends. Commits alternate between two slots. A slot holds its record
/// twice, in separate blocks: with one copy, a damaged newest slot would look like a torn write, and its commit would be dropped.
/// </summary>
internal sealed class CommitFile : IDisposable
{
    public const string Name = "commit";

    private const int BlockBytes = 4096;
    private const int SlotBytes = 2 * BlockBytes;
    private const int HeaderBytes = 28;

    // One sector, which a disk writes whole or not at all.
    private const int RecordBytes = 512;
    private const int MaxMetadataBytes = RecordBytes - HeaderBytes - sizeof(uint);

    private readonly Disk _disk;
    private readonly OpenFile _file;
    private readonly byte[] _slot = new byte[SlotBytes];

    public CommitFile(DataDirectory directory, ILogger logger)
    {
        var path = directory.PathOf(Name);
        Latest = Read(path, offset => logger.CommitCopyDamaged(path, offset));
        _disk = directory.Disk;
        _file = OpenFile.Open(path, FileMode.Open, FileOptions.WriteThrough);
        try
        {
            // The last process may have ended before its last write here was durable, and checkpoints will now rely on it.
            _disk.Sync(_file);
        }
        catch
        {
            _file.Dispose();
            throw;
        }
    }

    public CommitRecord Latest { get; private set; }

    public string Path => _file.Path;

    /// <param name="onBadCopy">Gets the offset of each damaged block whose twin serves in its place.</param>
    public static CommitRecord Read(string path, Action<int> onBadCopy)
    {
        var bytes = DataDirectory.ReadWhole(path);
        if (bytes.Length != 2 * SlotBytes)
            throw new DataDamagedException(path, $"it has {bytes.Length} bytes instead of {2 * SlotBytes}");
        var even = ReadSlot(path, bytes, 0, onBadCopy);
        var odd = ReadSlot(path, bytes, SlotBytes, onBadCopy);
        var latest = even.Number > odd.Number ? even : odd;
        return latest.HasSoundMetadata ? latest : throw new DataDamagedException(path, "its latest commit is malformed");
    }

    /// <summary>Checks that the log reaches at least as far as the checkpoint.</summary>
    public static void CheckCovers(string path, LogPosition end, LogPosition applied)
    {
        if (end != applied && (end.Sequence <= applied.Sequence || end.Address <= applied.Address))
        {
            throw new DataDamagedException(
                path,
                $"it ends the log at entry {end.Sequence}, address {end.Address}, " +
                $"but the checkpoint holds entry {applied.Sequence}, address {applied.Address}");
        }
    }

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

    private static CommitRecord ReadSlot(string path, byte[] bytes, int start, Action<int> onBadCopy)
    {
        var first = Decode(bytes.AsSpan(start, RecordBytes));
        var second = Decode(bytes.AsSpan(start + BlockBytes, RecordBytes));
        var newest = (second?.Number > first?.Number ? second : first ?? second)
            ?? throw new DataDamagedException(path, $"the slot at byte {start} fails its checksums");
        foreach (var (copy, offset) in new[] { (first, start), (second, start + BlockBytes) })
        {
            if (copy is null || bytes.AsSpan(offset + RecordBytes, BlockBytes - RecordBytes).ContainsAnyExcept((byte)0))
                onBadCopy(offset);
        }

        return newest;
    }

    private static CommitRecord? Decode(ReadOnlySpan<byte> copy)
    {
        var number = BinaryPrimitives.ReadInt64LittleEndian(copy);
        var end = new LogPosition(
            BinaryPrimitives.ReadInt64LittleEndian(copy[8..]), BinaryPrimitives.ReadInt64LittleEndian(copy[16..]));
        var length = BinaryPrimitives.ReadInt32LittleEndian(copy[24..]);
        return Crc32C.IsSealed(copy) && number >= 0 && end.IsPossible && length is >= 0 and <= MaxMetadataBytes
            ? new CommitRecord(number, end, copy.Slice(HeaderBytes, length).ToArray())
            : null;
    }
}
