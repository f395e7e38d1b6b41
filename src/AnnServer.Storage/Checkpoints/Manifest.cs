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
    private const string Name = "checkpoint";

    public static Manifest Empty => new(0, default, new Records.Ledger().ToBytes(), null, default);

    public static Manifest Read(DataDirectory directory)
    {
        var path = DataDirectory.Require(directory.PathOf(Name));
        var bytes = File.ReadAllBytes(path);
        if (bytes.Length <= sizeof(uint) || !Crc32C.IsSealed(bytes))
            throw new DataDamagedException(path, "it fails its checksum");

        using var reader = new BinaryReader(new MemoryStream(bytes));
        var manifest = new Manifest(
            reader.ReadInt64(), new(reader.ReadInt64(), reader.ReadInt64()), ReadBlock(reader), null, default);
        return manifest.Number == 0 ? manifest : manifest with
        {
            Image = new RecordsImage(
                reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), new Guid(reader.ReadBytes(16)), ReadBlock(reader),
                ReadBlock(reader)),
            IndexSeal = new FileSeal(reader.ReadInt64(), reader.ReadUInt32()),
        };
    }

    /// <summary>Replaces the directory's manifest, atomically and durably.</summary>
    public void Write(DataDirectory directory)
    {
        var path = directory.PathOf(Name);
        directory.Disk.WriteFile(path + ".new", ToBytes());
        directory.Disk.Rename(path + ".new", path);
        directory.Disk.SyncDirectory(directory.Root);
    }

    private static byte[] ReadBlock(BinaryReader reader) => reader.ReadBytes(reader.ReadInt32());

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
