using System.Numerics;
using System.Numerics.Tensors;
using AnnServer.Lsh;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace AnnServer.Benchmarks.Data;

/// <summary>Reads a file in the layout of ann-benchmarks.</summary>
internal static class Hdf5Set
{
    private const int SlabValues = 1 << 22;

    public static Workload Read(FileInfo file)
    {
        Progress.Note($"Reading {BenchmarkException.Quote(file.Name)}");
        try
        {
            using var root = H5File.OpenRead(file.FullName);
            var metric = ReadMetric(root);
            var train = ReadVectors(root, "train", metric);
            var test = ReadVectors(root, "test", metric);
            if (train.Dimension != test.Dimension)
                throw new InvalidDataException($"'test' has {test.Dimension} columns; 'train' needs {train.Dimension}.");
            if (test.Count < 2) throw new InvalidDataException("'test' needs two queries or more: half tune, and half report.");
            var points = new PointSet(Path.GetFileNameWithoutExtension(file.Name), metric, train);
            return new Workload(points, test, ReadNeighbours(root, train.Count, test.Count));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // PureHDF reports a damaged file with exceptions of many types, the base type among them.
            throw new BenchmarkException(
                $"Cannot read {BenchmarkException.Quote(file.FullName)} as an ann-benchmarks HDF5 file. {error.Message}", error);
        }
    }

    private static Metric ReadMetric(NativeFile root)
    {
        const string Accepted = "It must be 'euclidean' or 'angular'.";
        if (!root.AttributeExists("distance")) throw new InvalidDataException($"It has no 'distance' attribute. {Accepted}");
        return root.Attribute("distance").Read<string>() switch
        {
            "euclidean" => Metric.Euclidean,
            "angular" => Metric.Cosine,
            var other => throw new InvalidDataException($"Its distance is {BenchmarkException.Quote(other)}. {Accepted}"),
        };
    }

    private static Matrix ReadVectors(NativeFile root, string name, Metric metric)
    {
        var (values, columns) = ReadTable<float>(root, name);
        var vectors = new Matrix(values, columns);
        for (var row = 0; row < vectors.Count; row++)
        {
            if (!TensorPrimitives.IsFiniteAll(vectors[row]))
                throw new InvalidDataException($"Row {row} of '{name}' holds a value that is not a finite 32-bit float.");
            if (metric == Metric.Cosine && TensorPrimitives.IsZeroAll(vectors[row]))
                throw new InvalidDataException($"Row {row} of '{name}' is all zeros, and so has no angle.");
        }
        return vectors;
    }

    private static int[][] ReadNeighbours(NativeFile root, int pointCount, int queryCount)
    {
        var (values, columns) = ReadTable<int>(root, "neighbors");
        if (values.Length / columns != queryCount)
            throw new InvalidDataException($"'neighbors' has {values.Length / columns} rows; 'test' needs {queryCount}.");
        var stray = values.AsSpan().IndexOfAnyExceptInRange(0, pointCount - 1);
        if (stray >= 0)
        {
            throw new InvalidDataException(
                $"Row {stray / columns} of 'neighbors' names point {values[stray]}; 'train' has 0 to {pointCount - 1}.");
        }
        return [.. values.Chunk(columns)];
    }

    private static (T[] Values, int Columns) ReadTable<T>(NativeFile root, string name)
        where T : unmanaged, INumberBase<T>
    {
        if (!root.LinkExists(name))
            throw new InvalidDataException($"It has no '{name}'; it needs 'train', 'test' and 'neighbors'.");
        var table = root.Dataset(name);
        if (table.Space.Dimensions is not [> 0 and var rows, > 0 and var columns] || (double)rows * columns > Array.MaxLength)
        {
            throw new InvalidDataException(
                $"'{name}' has shape ({string.Join(", ", table.Space.Dimensions)}); " +
                $"it must be a table of 1 to {Array.MaxLength} values.");
        }

        var values = new T[rows * columns];
        var type = table.Type;
        switch (type.Class, type.Size)
        {
            case (H5DataTypeClass.FloatingPoint, 4): Fill<float>(); break;
            case (H5DataTypeClass.FloatingPoint, 8): Fill<double>(); break;
            case (H5DataTypeClass.FixedPoint, 1) when type.FixedPoint.IsSigned: Fill<sbyte>(); break;
            case (H5DataTypeClass.FixedPoint, 1): Fill<byte>(); break;
            case (H5DataTypeClass.FixedPoint, 4): Fill<int>(); break;
            case (H5DataTypeClass.FixedPoint, 8): Fill<long>(); break;
            default:
                throw new InvalidDataException(
                    $"'{name}' holds {type.Size}-byte {type.Class} values; " +
                    "floats of 4 or 8 bytes and integers of 1, 4 or 8 are accepted.");
        }
        return (values, (int)columns);

        // In slabs, because one read is limited to 2 GB.
        void Fill<TStored>()
            where TStored : unmanaged, INumberBase<TStored>
        {
            var step = Math.Max(1, SlabValues / columns);
            for (ulong row = 0; row < rows; row += step)
            {
                var slab = table.Read<TStored[]>(new HyperslabSelection(2, [row, 0], [Math.Min(step, rows - row), columns]));
                TensorPrimitives.ConvertSaturating<TStored, T>(slab, values.AsSpan((int)(row * columns), slab.Length));
            }
        }
    }
}
