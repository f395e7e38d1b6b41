namespace AnnServer.Files.Binary;

/// <summary>TEXMEX's .fvecs family, where each row starts with its length, and big-ann-benchmarks' .fbin family.</summary>
internal static class BenchmarkHeader
{
    public static MatrixLayout Read(InputFile file, FileFormat format)
    {
        using var stream = file.OpenSeekable();
        using var reader = new BinaryReader(stream);
        var isVecs = format is FileFormat.Fvecs or FileFormat.Bvecs or FileFormat.Ivecs;
        if (stream.Length < (isVecs ? 4 : 8)) throw new BadFileException("the file ends within its header.");
        Element element = format switch
        {
            FileFormat.Fvecs or FileFormat.Fbin => new('f', 4),
            FileFormat.Ivecs => new('i', 4),
            FileFormat.I8bin => new('i', 1),
            _ => new('u', 1),
        };
        if (!isVecs) return new MatrixLayout(8, reader.ReadUInt32(), reader.ReadUInt32(), element).Checked(stream.Length);

        var layout = new MatrixLayout(0, 1, reader.ReadInt32(), element) { RowsHaveLengths = true };
        MatrixLayout.CheckShape(layout.Rows, layout.Columns);
        return (layout with { Rows = (stream.Length - 1) / layout.RowBytes + 1 }).Checked(stream.Length);
    }
}
