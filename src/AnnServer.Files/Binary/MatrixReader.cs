using System.Buffers.Binary;

namespace AnnServer.Files.Binary;

/// <summary>Reads a matrix that lies uncompressed in a file, a block of rows at a time.</summary>
internal sealed class MatrixReader(InputFile file, ReadOptions options, MatrixLayout layout) : PointReader(file, options)
{
    // A block by columns costs a read for each column, so it is larger.
    private const int BlockBytes = 1 << 20;
    private const int BlockBytesByColumn = 16 << 20;

    public override bool HasLines => false;

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        if (Kind == DataKind.Dense) layout.Element.NoteRounding(File);
        using var stream = File.OpenSeekable();
        var blockRows = (int)Math.Clamp((layout.IsByColumn ? BlockBytesByColumn : BlockBytes) / layout.RowBytes, 1, layout.Rows);
        var block = new byte[blockRows * layout.RowBytes];
        var values = new float[layout.Columns];
        var gathered = new byte[layout.IsByColumn ? layout.RowBytes : 0];
        Func<Point> make = () => new() { Data = Vectors.Make(values, Kind) };
        for (long first = 0; first < layout.Rows; first += blockRows)
        {
            var count = (int)Math.Min(blockRows, layout.Rows - first);
            ReadBlock(stream, first, count, block);
            File.Progress = (double)(first + count) / layout.Rows;
            for (var row = 0; row < count; row++)
            {
                var bytes = layout.IsByColumn ? Gather(block, row, count, gathered) : Slice(block, row, first);
                layout.Element.Convert(bytes, values);
                yield return (first + row, make);
            }
        }
    }

    private void ReadBlock(FileStream stream, long first, int count, byte[] block)
    {
        var (parts, rowBytes) = layout.IsByColumn ? ((int)layout.Columns, layout.Element.Size) : (1, layout.RowBytes);
        for (var part = 0; part < parts; part++)
        {
            var offset = layout.Start + (part * layout.Rows + first) * rowBytes;
            for (var target = block.AsSpan(part * count * rowBytes, count * rowBytes); !target.IsEmpty;)
            {
                var read = RandomAccess.Read(stream.SafeFileHandle, target, offset);
                if (read == 0) throw new BadFileException("the file became shorter while it was read.").At(Describe(first));
                target = target[read..];
                offset += read;
            }
        }
    }

    private Span<byte> Gather(byte[] block, int row, int count, byte[] gathered)
    {
        var size = layout.Element.Size;
        for (var column = 0; column < layout.Columns; column++)
            block.AsSpan((column * count + row) * size, size).CopyTo(gathered.AsSpan(column * size));
        return gathered;
    }

    private Span<byte> Slice(byte[] block, int row, long first)
    {
        var bytes = block.AsSpan(row * layout.RowBytes, layout.RowBytes);
        if (!layout.RowsHaveLengths) return bytes;
        var length = BinaryPrimitives.ReadInt32LittleEndian(bytes);
        return length == layout.Columns
            ? bytes[sizeof(int)..]
            : throw new BadFileException($"it claims {length} values, but the first row has {layout.Columns}.")
                .At(Describe(first + row));
    }
}
