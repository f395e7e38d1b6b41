using System.Text.Json;
using AnnServer.Files.Text;

namespace AnnServer.Files.Records;

/// <summary>Reads one named vector from its column. A row may lack it.</summary>
internal sealed class VectorColumn
{
    private readonly VectorSettings _asked;
    private readonly List<float> _values = [];

    public VectorColumn(NamedVector vector, Column column, ReadOptions options)
    {
        _asked = vector.Settings;
        options = options with { Metric = _asked.Metric, Kind = _asked.DataKind, Dimension = (int)_asked.Dimension };
        Name = vector.Name;
        Column = column;
        Vectors = new(options);
        Kind = column.Content is Content.Missing or Content.Other && options.Wants(options.NumbersKind)
            ? options.NumbersKind
            : new DataChoice([], options, firstMayBeId: false).KindOf([column]);
    }

    public string Name { get; }

    public Column Column { get; }

    public DataKind Kind { get; }

    public VectorMaker Vectors { get; }

    /// <summary>Whether any row so far has had it.</summary>
    public bool IsFound { get; private set; }

    /// <summary>Text is worth showing and filtering by, so it stays in the metadata. A vector would only fill it.</summary>
    public bool StaysInMetadata => Kind == DataKind.Text && ColumnNames.VectorIn(Column.Name) is null;

    /// <summary>Those that were asked for, and the rest as the rows so far show them.</summary>
    public VectorSettings Settings => new(_asked)
    {
        Metric = Metric,
        DataKind = Kind,
        Dimension = Math.Max(_asked.Dimension, (uint)Vectors.Dimension),
    };

    private Metric Metric => _asked.Metric == Metric.Unspecified ? PointReader.UsualMetric(Kind) : _asked.Metric;

    public void Fill(Point point, JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Null) Fill(point, JsonData.Parse(value, Kind, Vectors, _values));
    }

    public void Fill(Point point, string text) => Fill(point, TextData.Parse(text, Kind, Vectors, _values));

    public void Fill(Point point, Data data)
    {
        PointReader.CheckDistance(data, Metric);
        point.Vectors[Name] = data;
        IsFound = true;
    }
}
