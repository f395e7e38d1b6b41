using System.Buffers;
using System.Numerics.Tensors;
using System.Text.Json;
using Apache.Arrow;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace AnnServer.Files.Records;

/// <summary>Reads Parquet a page at a time, so that the size of a row group does not matter.</summary>
internal sealed class ParquetReader : PointReader
{
    private const int BatchRows = 256;
    private const int ColumnBufferBytes = 1 << 16;

    private readonly Layout _layout;
    private readonly Column[] _used;
    private readonly RecordMapper _mapper;
    private readonly ArrayBufferWriter<byte> _json = new();
    private float[] _values = [];

    private ParquetReader(InputFile file, ReadOptions options, Schema schema) : base(file, options)
    {
        Layout = _layout = new(
            [.. schema.FieldsList.Select((field, index) => new Column(field.Name, index, ArrowJson.ContentOf(field.DataType)))],
            options, file);
        Kind = _layout.Kind;
        HasIds = _layout.Id is not null;
        _mapper = new(_layout, options, Vectors);
        Column?[] used =
            [.. _layout.Data, .. _layout.Named.Select(vector => vector.Column), .. _layout.Metadata, _layout.Id, _layout.Expiry];
        _used = [.. used.OfType<Column>().Where(column => !column.IsAbsent).Distinct()];
    }

    public override bool HasLines => false;

    public static ParquetReader Open(InputFile file, ReadOptions options)
    {
        using var stream = file.OpenSeekable();
        try
        {
            using var reader = OpenReader(stream);
            return reader.Schema.FieldsList.Count > 0 ? new(file, options, reader.Schema) : throw NoRows();
        }
        catch (Exception error) when (Damaged(error) is { } problem)
        {
            throw problem;
        }
    }

    protected override BadFileException? Translate(Exception error) => Damaged(error);

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        using var stream = File.OpenSeekable();
        using var reader = OpenReader(stream);
        using var parquet = reader.ParquetReader;
        using var batches = reader.GetRecordBatchReader();
        var number = 0L;
        var total = parquet.FileMetaData.NumRows;

        // The native reader has no asynchronous form, so each task is complete.
        while (batches.ReadNextRecordBatchAsync(File.Stop).AsTask().GetAwaiter().GetResult() is { } next)
        {
            using var batch = next;
            File.Progress = (double)(number + batch.Length) / total;
            foreach (var row in Enumerable.Range(0, batch.Length)) yield return (number++, () => MakePoint(batch, row));
        }
        if (number != total) throw new BadFileException($"the file promises {total} rows, but holds {number}.");
    }

    private static FileReader OpenReader(FileStream stream)
    {
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnableBufferedStream();
        properties.BufferSize = ColumnBufferBytes;
        properties.EnablePageChecksumVerification();
        using var arrow = ArrowReaderProperties.GetDefault();
        arrow.BatchSize = BatchRows;
        arrow.PreBuffer = false;
        arrow.UseThreads = false;
        return new FileReader(stream, properties, arrow, leaveOpen: true);
    }

    // Arrow reports a damaged file with exceptions of many types.
    private static BadFileException? Damaged(Exception error) => error.GetBaseException() switch
    {
        BadFileException or OperationCanceledException => null,
        DllNotFoundException => new("Parquet needs 64-bit Windows, macOS, or Linux with glibc."),
        var cause => new($"it cannot be read as Parquet: {cause.Message}"),
    };

    private Point MakePoint(RecordBatch batch, int row)
    {
        _json.ResetWrittenCount();
        using var json = new Utf8JsonWriter(_json, new() { SkipValidation = true });
        json.WriteStartObject();
        var point = new Point();
        foreach (var column in _used)
        {
            try
            {
                var array = batch.Column(column.Index);
                if (ArrowJson.IsMissing(array, row) || TryReadVectors(column, array, row, point)) continue;
                ArrowJson.WriteEntry(json, column.Name, array, row);
            }
            catch (BadFileException problem)
            {
                throw problem.In(column.Label);
            }
        }
        json.WriteEndObject();
        json.Flush();
        using var record = JsonDocument.Parse(_json.WrittenMemory);
        return _mapper.Map(record.RootElement, point);
    }

    /// <summary>The usual case, a list of floats, goes straight to the dense vectors that it fills.</summary>
    private bool TryReadVectors(Column column, IArrowArray array, int row, Point point)
    {
        if (ArrowJson.ListAt(array, row) is not ({ NullCount: 0 } items and (FloatArray or DoubleArray), var start, var count))
            return false;
        var isData = _layout.Data is [var only] && only == column;
        var named = System.Array.FindAll(_layout.Named, vector => vector.Column == column);
        var isDense = isData ? Kind == DataKind.Dense : named.Length > 0;
        if (!isDense || named.Any(vector => vector.Kind != DataKind.Dense)) return false;

        var values = items is FloatArray floats ? floats.Values.Slice(start, count) : Narrow((DoubleArray)items, start, count);
        if (isData) point.Data = Vectors.Make(values, Kind);
        foreach (var vector in named) vector.Fill(point, vector.Vectors.Make(values, DataKind.Dense));
        return true;
    }

    private float[] Narrow(DoubleArray doubles, int start, int count)
    {
        if (_values.Length != count) _values = new float[count];
        TensorPrimitives.ConvertTruncating<double, float>(doubles.Values.Slice(start, count), _values);
        return _values;
    }
}
