using System.CommandLine;
using System.IO.Compression;
using AnnServer.Files;
using AnnServer.Files.Writing;

namespace AnnServer.Commands;

/// <summary>Writes points to standard output, or to a new file that gets its name only once it is whole.</summary>
internal static class PointOutput
{
    public static Option<FileFormat?> FormatOption() => Flags.Choice(
        "--format", "FORMAT", "By default the file's extension, or else jsonl", FileFormat.Jsonl, FileFormat.Csv, FileFormat.Tsv);

    public static bool IsStandard(string? path) => path is null or "-";

    /// <param name="bitCount">The dimension, if the data is bits.</param>
    /// <param name="named">All the named vectors that a point may have.</param>
    public static async Task WriteAsync(Invocation invocation, string? path, FileFormat? format, int bitCount,
        Func<PointWriter, Task> write, params NamedVector[] named)
    {
        if (path is null or "-")
        {
            await WriteToAsync(invocation.Output, format ?? FileFormat.Jsonl);
            return;
        }
        var isCompressed = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
        format ??= FormatOf(isCompressed ? path[..^3] : path);
        if (Path.Exists(path)) throw new CommandException($"{path} already exists. Remove it, or name another file.");
        if (Path.GetDirectoryName(path) is { Length: > 0 } folder && !Directory.Exists(folder))
            throw new CommandException($"There is no directory {folder}.");

        var partial = $"{path}.{Environment.ProcessId}.partial";
        await using var file = new FileStream(partial, FileMode.CreateNew, FileAccess.Write, FileShare.Delete);
        try
        {
            Stream contents = isCompressed ? new GZipStream(file, CompressionLevel.Optimal, leaveOpen: true) : file;
            await using (var text = new StreamWriter(contents, bufferSize: 1 << 16, leaveOpen: !isCompressed))
                await WriteToAsync(text, format.Value);
            file.Flush(flushToDisk: true);
            File.Move(partial, path);
        }
        finally
        {
            File.Delete(partial);
        }

        async Task WriteToAsync(TextWriter text, FileFormat chosen)
        {
            using var writer = PointWriter.Create(chosen, text, bitCount, named);
            await write(writer);
            writer.Complete(invocation.Stop);
        }
    }

    private static FileFormat FormatOf(string path) => Path.GetExtension(path).ToLowerInvariant() switch
    {
        "" or ".jsonl" or ".ndjson" => FileFormat.Jsonl,
        ".csv" => FileFormat.Csv,
        ".tsv" => FileFormat.Tsv,
        _ => throw CommandException.Usage(
            "Name a file that ends in .jsonl, .csv or .tsv, with or without .gz; or pass --format."),
    };
}
