namespace AnnServer.Files.Binary;

/// <summary>Where a file keeps a matrix.</summary>
/// <param name="Start">The offset of the first row.</param>
internal sealed record MatrixLayout(long Start, long Rows, long Columns, Element Element)
{
    /// <summary>Far beyond any server's limit, and small enough to allocate on a header's word.</summary>
    public const int MostColumns = 1 << 22;

    /// <summary>Fortran's order: one whole column after another.</summary>
    public bool IsByColumn { get; init; }

    /// <summary>Each row starts with its length as a 32-bit integer.</summary>
    public bool RowsHaveLengths { get; init; }

    public int RowBytes => (int)Columns * Element.Size + (RowsHaveLengths ? sizeof(int) : 0);

    public static void CheckShape(long rows, long columns)
    {
        if (rows == 0) throw PointReader.NoRows();
        if (rows < 0 || columns is < 1 or > MostColumns)
            throw new BadFileException($"it claims {rows} rows of {columns} values; a row has 1 to {MostColumns}.");
    }

    public MatrixLayout Checked(long fileLength)
    {
        CheckShape(Rows, Columns);
        var expected = Start + (Int128)Rows * RowBytes;
        return expected == fileLength ? this : throw new BadFileException(
            $"{Rows} rows of {Columns} values make a file of {expected} bytes, but this one has {fileLength}. It " +
            (expected > fileLength ? "was cut short" : "has more after them") + ", or is in another format (see --format).");
    }
}
