using System.Numerics;
using AnnServer.Storage.Files;
using AnnServer.Storage.Log;

namespace AnnServer.Storage.Checkpoints;

/// <summary>The range of the record files that a checkpoint covers, and what FASTER needs in order to recover it.</summary>
internal sealed record RecordsImage(
    long Begin, long End, long IndexBuckets, Guid Token, byte[] IndexMetadata, byte[] LogMetadata);

/// <summary>
/// The latest checkpoint: the state after exactly the batches before <paramref name="Applied"/>. Checkpoint 0 is the empty store,
/// and has no image.
/// </summary>
internal sealed record Manifest(long Number, LogPosition Applied, byte[] Ledger, RecordsImage? Image, FileSeal IndexSeal)
{
    public const string Name = "checkpoint";

    public static Manifest Empty => new(0, default, new Records.Ledger().ToBytes(), null, default);

    private bool IsPossible => Image is null
        ? Applied == default
        : Number > 0 && Applied.IsPossible && Image is { Begin: >= Records.RecordFiles.FirstAddress, End: < 1L << 48 } &&
            Image.Begin <= Image.End && BitOperations.IsPow2(Image.IndexBuckets) &&
            Image.IndexBuckets <= IndexSeal.Length / Records.RecordFiles.BucketBytes;

    public static Manifest Read(DataDirectory directory)
    {
        var path = directory.PathOf(Name);
        var bytes = DataDirectory.ReadWhole(path);
        if (bytes.Length <= sizeof(uint) || !Crc32C.IsSealed(bytes))
            throw new DataDamagedException(path, "it fails its checksum");
        try
        {
            using var reader = new BinaryReader(new MemoryStream(bytes, 0, bytes.Length - sizeof(uint)));
            var manifest = Parse(reader);
            Records.Ledger.Read(manifest.Ledger);
            return manifest.IsPossible && reader.BaseStream.Position == reader.BaseStream.Length
                ? manifest
                : throw new InvalidDataException();
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            throw new DataDamagedException(path, "it is malformed", error);
        }
    }

    /// <summary>
    /// Replaces the directory's manifest, atomically and durably. False, with the old one left, for lack of room.
    /// </summary>
    public bool TryWrite(DataDirectory directory)
    {
        var path = directory.PathOf(Name);
        var bytes = ToBytes();
        if (!directory.Reserve.TrySpend(bytes.Length, floor: 0, () => directory.Disk.WriteFile(path + ".new", bytes)))
            return false;
        directory.Disk.Rename(path + ".new", path);
        directory.Disk.SyncDirectory(directory.Root);
        return true;
    }

    private static Manifest Parse(BinaryReader reader)
    {
        var manifest = new Manifest(
            reader.ReadInt64(), new(reader.ReadInt64(), reader.ReadInt64()), ReadBlock(reader), null, default);
        return manifest.Number == 0 ? manifest : manifest with
        {
            Image = new RecordsImage(
                reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), new Guid(ReadBytes(reader, 16)), ReadBlock(reader),
                ReadBlock(reader)),
            IndexSeal = new FileSeal(reader.ReadInt64(), reader.ReadUInt32()),
        };
    }

    private static byte[] ReadBlock(BinaryReader reader) => ReadBytes(reader, reader.ReadInt32());

    private static byte[] ReadBytes(BinaryReader reader, int count) =>
        count >= 0 && count <= reader.BaseStream.Length - reader.BaseStream.Position
            ? reader.ReadBytes(count)
            : throw new EndOfStreamException();

    private static void WriteBlock(BinaryWriter writer, byte[] block)
    {
        writer.Write(block.Length);
        writer.Write(block);
    }

    private byte[] ToBytes()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Number);
        writer.Write(Applied.Address);
        writer.Write(Applied.Sequence);
        WriteBlock(writer, Ledger);
        if (Image is not null)
        {
            writer.Write(Image.Begin);
            writer.Write(Image.End);
            writer.Write(Image.IndexBuckets);
            writer.Write(Image.Token.ToByteArray());
            WriteBlock(writer, Image.IndexMetadata);
            WriteBlock(writer, Image.LogMetadata);
            writer.Write(IndexSeal.Length);
            writer.Write(IndexSeal.Checksum);
        }

        byte[] bytes = [.. stream.ToArray(), 0, 0, 0, 0];
        Crc32C.Seal(bytes);
        return bytes;
    }
}
