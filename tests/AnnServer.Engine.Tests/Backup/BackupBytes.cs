using System.Buffers.Binary;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Storage.Files;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

internal static class BackupBytes
{
    public static async Task<byte[]> BackupAsync(this Database database, params string[] names)
    {
        using var backup = await database.StartBackupAsync(names, Token);
        return backup.ToBytes();
    }

    public static byte[] ToBytes(this BackupWriter backup) => [.. backup.Write(Token).SelectMany(piece => piece.ToArray())];

    public static async IAsyncEnumerable<ReadOnlyMemory<byte>> Stream(params byte[][] pieces)
    {
        foreach (var piece in pieces) yield return piece;
    }

    public static Task<IReadOnlyList<CollectionInfo>> RestoreAsync(
        this Database database, byte[] backup, params RestoreChoice[] choices) =>
        database.RestoreAsync(Stream(backup), choices, Token);

    /// <summary>Repairs the checksums, by the documented layout, for as long as the lengths lead from frame to frame.</summary>
    public static void Reseal(Span<byte> backup)
    {
        var start = backup.IndexOf((byte)'\n') + 1;
        var checksum = Crc32C.Of(backup[..start]);
        for (var rest = backup[start..]; rest.Length >= 9;)
        {
            var length = BinaryPrimitives.ReadInt32LittleEndian(rest);
            if (length < 0 || length > rest.Length - 9) return;
            checksum = Crc32C.Extend(checksum, rest[..(5 + length)]);
            BinaryPrimitives.WriteUInt32LittleEndian(rest[(5 + length)..], checksum);
            rest = rest[(9 + length)..];
        }
    }
}
