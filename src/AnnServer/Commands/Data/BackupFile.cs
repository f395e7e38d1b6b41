using System.Runtime.CompilerServices;
using AnnServer.Engine.Backup;

namespace AnnServer.Commands;

internal static class BackupFile
{
    private const int PieceBytes = 256 << 10;

    public static FileStream Open(string path) => Directory.Exists(path) || !Path.Exists(path)
        ? throw new CommandException($"There is no backup file at '{path}'.")
        : File.OpenRead(path);

    /// <summary>Each piece is valid until the next is asked for.</summary>
    public static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAsync(
        Stream file, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var buffer = new byte[PieceBytes];
        while (await file.ReadAsync(buffer, cancellation) is > 0 and var count) yield return buffer.AsMemory(0, count);
    }

    public static Task<IReadOnlyList<BackedUpCollection>> VerifyAsync(Stream file, CancellationToken cancellation) =>
        BackupReader.VerifyAsync(ReadAsync(file, cancellation), cancellation);

    /// <summary>Reads only the start, and goes back to it.</summary>
    public static async Task<IReadOnlyList<BackedUpCollection>> PeekAsync(Stream file, CancellationToken cancellation)
    {
        await using var reader = new BackupReader(ReadAsync(file, cancellation), cancellation);
        var contents = await reader.ReadContentsAsync();
        file.Position = 0;
        return contents;
    }

    public static void List(IEnumerable<BackedUpCollection> contents, TextWriter output)
    {
        foreach (var collection in contents) output.WriteLine($"{collection.Entry.Name}: {collection.PointCount} points");
    }
}
