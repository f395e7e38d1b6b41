using AnnServer.Files.Binary;
using AnnServer.Files.Records;
using AnnServer.Files.Tables;
using AnnServer.Files.Text;

namespace AnnServer.Files;

/// <summary>Tells a file's format from its first bytes, then from its name, then from its first lines.</summary>
internal static class PointFile
{
    public static PointReader Open(InputFile file, ReadOptions options)
    {
        try
        {
            var reader = Create(file, options);
            if (reader.Kind != DataKind.Unspecified && !options.Wants(reader.Kind)) throw Unwanted(reader.Kind, options);
            var what = options.LacksUnnamedVector ? "fill named vectors from" : "name";
            return reader.Layout is null && (options.NeedsColumns || options.IgnoredColumns.Count > 0)
                ? throw new BadFileException($"this format has no columns to {what}. If the file is a table, pass --format csv.")
                : reader;
        }
        catch (InvalidDataException)
        {
            throw DamagedGzip();
        }
    }

    public static BadFileException DamagedGzip() => new("the gzip data is damaged or cut short.");

    public static string Describe(DataKind kind) => kind switch
    {
        DataKind.Dense => "dense vectors",
        DataKind.Sparse => "sparse vectors",
        DataKind.Tokens => "sets of tokens",
        DataKind.Bits => "bits",
        _ => "text",
    };

    private static PointReader Create(InputFile file, ReadOptions options)
    {
        var format = options.Format ?? FromSignature(file) ?? FromName(file.Extension);
        switch (format)
        {
            case FileFormat.Npy: return new MatrixReader(file, options, NpyHeader.Read(file));
            case FileFormat.Fvecs or FileFormat.Bvecs or FileFormat.Ivecs or FileFormat.Fbin or FileFormat.U8bin
                or FileFormat.I8bin:
                return new MatrixReader(file, options, BenchmarkHeader.Read(file, format.Value));
            case FileFormat.Hdf5: return Hdf5Reader.Open(file, options);
            case FileFormat.Parquet: return ParquetReader.Open(file, options);
        }

        var text = new TextFile(file, options);
        return (format ?? TextFormats.Detect(text, options)) switch
        {
            FileFormat.Jsonl => new JsonLinesReader(text, options),
            FileFormat.Words => new WordVectorReader(text, options),
            FileFormat.Text => new DocumentReader(text, options),
            var table => new TableReader(text, options, usualDelimiter: table == FileFormat.Tsv ? '\t' : ','),
        };
    }

    private static FileFormat? FromSignature(InputFile file)
    {
        using var stream = file.Open();
        Span<byte> start = stackalloc byte[6];
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)] switch
        {
            [] => throw new BadFileException("the file is empty."),
            [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'] => FileFormat.Npy,
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => FileFormat.Hdf5,
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', 0x15, _] => FileFormat.Parquet,
            [(byte)'P', (byte)'K', 3, 4, ..] => throw new BadFileException(
                "this is a zip archive. Unzip an .npz or .zip file first, and save a spreadsheet as CSV."),
            _ => null,
        };
    }

    private static FileFormat? FromName(string extension) => extension switch
    {
        ".h5" or ".hdf" => FileFormat.Hdf5,
        ".pq" => FileFormat.Parquet,
        ".json" or ".ndjson" => FileFormat.Jsonl,
        ".tab" => FileFormat.Tsv,
        ".vec" or ".w2v" or ".glove" => FileFormat.Words,
        _ => Enum.GetValues<FileFormat>().Cast<FileFormat?>()
            .FirstOrDefault(format => extension.Equals($".{format}", StringComparison.OrdinalIgnoreCase)),
    };

    private static BadFileException Unwanted(DataKind kind, ReadOptions options) => new(
        $"the file holds {Describe(kind)}, " + (options.Kind == DataKind.Unspecified
            ? "which this metric does not compare."
            : $"not {Describe(options.Kind)}.") + " If its format was mistaken, name it with --format.");
}
