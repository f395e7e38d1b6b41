using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;

namespace AnnServer.Files.Binary;

/// <summary>Reads runs of rows from an HDF5 dataset of numbers.</summary>
internal sealed class Hdf5Array
{
    private const long SlabBytes = 4 << 20;
    private const long MostSlabBytes = 128 << 20;

    // Deflate shrinks by at most 1,032 to 1.
    private const double MostCompression = 2048;

    private readonly IH5Dataset _dataset;

    public Hdf5Array(IH5Dataset dataset, int rank, long fileLength)
    {
        _dataset = dataset;
        var shape = dataset.Space.Dimensions;
        var type = dataset.Type;
        if (shape.Length != rank)
        {
            throw new BadFileException($"the dataset {Quote(dataset.Name)} has shape ({string.Join(", ", shape)}), but needs " +
                $"{rank} axes; name another with --dataset.");
        }
        Rows = (long)shape[0];
        Columns = rank == 1 ? 1 : (long)shape[1];
        MatrixLayout.CheckShape(Rows, Columns);
        Element = type.Class switch
        {
            H5DataTypeClass.FloatingPoint when type.Size <= 8 => new('f', type.Size),
            H5DataTypeClass.FixedPoint => new(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size),
            // h5py stores a flag so.
            H5DataTypeClass.Enumerated => new('b', type.Size),
            _ => default,
        };
        if (!Element.IsKnown)
        {
            throw new BadFileException(
                $"the dataset {Quote(dataset.Name)} holds {type.Size}-byte {type.Class} values, not numbers.");
        }

        // HDF5 reads what was never written as zeros, so a damaged shape would give rows without end.
        var chunk = dataset.Layout.Class == H5DataLayoutClass.Chunked ? dataset.Layout.Chunks : [1];
        var mostValues = Math.Max((double)Rows * Columns, chunk.Take(rank).Aggregate(1.0, (product, side) => product * side));
        if (mostValues * Element.Size > MostCompression * fileLength
            || shape.Zip(dataset.Space.MaxDimensions).Any(axis => axis.First > axis.Second))
        {
            throw new BadFileException($"the dataset {Quote(dataset.Name)} claims shape ({string.Join(", ", shape)}), which is " +
                "more than the file holds. It is damaged, or was never filled.");
        }

        // A slab of whole chunks unpacks each chunk once.
        var rowBytes = Columns * Element.Size;
        var chunkRows = (long)chunk[0];
        var slabRows = Math.Min(chunkRows * Math.Max(1, SlabBytes / rowBytes / chunkRows), MostSlabBytes / rowBytes);
        SlabRows = (int)Math.Clamp(slabRows, 1, Rows);
    }

    public long Rows { get; }

    public long Columns { get; }

    public Element Element { get; }

    public int SlabRows { get; }

    public int RowBytes => (int)Columns * Element.Size;

    /// <summary>Gives each row's bytes, in this machine's order. They last until the next row is asked for.</summary>
    public IEnumerable<Memory<byte>> Read()
    {
        var slab = new byte[SlabRows * RowBytes];
        for (long first = 0; first < Rows; first += SlabRows)
        {
            var count = (int)Math.Min(SlabRows, Rows - first);
            Fill(slab.AsSpan(0, count * RowBytes), first, count);
            for (var row = 0; row < count; row++) yield return slab.AsMemory(row * RowBytes, RowBytes);
        }
    }

    public IEnumerable<long> ReadIntegers() => Element.Class == 'f'
        ? throw new BadFileException($"the dataset {Quote(_dataset.Name)} must hold integers.")
        : Read().Select(bytes => (long)new System.Numerics.BigInteger(bytes.Span, isUnsigned: Element.Class != 'i'));

    private void Fill(Span<byte> slab, long first, int count)
    {
        var rows = _dataset.Space.Rank == 1
            ? new HyperslabSelection((ulong)first, (ulong)count)
            : new HyperslabSelection(2, [(ulong)first, 0], [(ulong)count, (ulong)Columns]);
        var dataset = (PureHDF.VOL.Native.NativeDataset)_dataset;
        switch (Element.Size)
        {
            case 1: dataset.Read(slab, rows); break;
            case 2: dataset.Read(MemoryMarshal.Cast<byte, ushort>(slab), rows); break;
            case 4: dataset.Read(MemoryMarshal.Cast<byte, uint>(slab), rows); break;
            default: dataset.Read(MemoryMarshal.Cast<byte, ulong>(slab), rows); break;
        }
    }
}
