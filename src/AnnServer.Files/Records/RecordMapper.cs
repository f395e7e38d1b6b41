using System.Runtime.InteropServices;
using System.Text.Json;
using AnnServer.Files.Text;

namespace AnnServer.Files.Records;

/// <summary>Makes points of JSON objects. A key that the layout has not seen is metadata.</summary>
internal sealed class RecordMapper
{
    private const int Id = -1;
    private const int Ignored = -2;
    private const int Metadata = -3;

    private readonly Layout _layout;
    private readonly ReadOptions _options;
    private readonly VectorMaker _vectors;
    private readonly List<float> _values = [];
    private readonly JsonElement[] _parts;

    // A role of 0 or more is a place among the data's columns.
    private readonly Dictionary<string, int> _roles = [];
    private readonly Dictionary<string, int> _rolesInAnyCase = new(StringComparer.OrdinalIgnoreCase);

    public RecordMapper(Layout layout, ReadOptions options, VectorMaker vectors)
    {
        _layout = layout;
        _options = options;
        _vectors = vectors;
        _parts = new JsonElement[layout.Data.Length];
        foreach (var name in options.IgnoredColumns.Concat(layout.Ignored.Select(column => column.Name)))
            _rolesInAnyCase[name] = Ignored;
        if (layout.Id is { } id) _roles[id.Name] = _rolesInAnyCase[id.Name] = Id;
        foreach (var (place, column) in layout.Data.Index()) _roles[column.Name] = _rolesInAnyCase[column.Name] = place;
        foreach (var column in layout.Metadata) _roles[column.Name] = Metadata;
    }

    public static Content ContentOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => Content.Missing,
        JsonValueKind.Number => Content.Number,
        JsonValueKind.String => NumberList.Resembles(value.GetRawText().AsSpan(1..^1)) ? Content.Numbers : Content.Text,
        JsonValueKind.Array when value.GetArrayLength() == 0 => Content.Texts,
        JsonValueKind.Array => value[0].ValueKind switch
        {
            JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False => Content.Numbers,
            JsonValueKind.String => Content.Texts,
            _ => Content.Other,
        },
        JsonValueKind.Object when JsonValues.IsSparse(value.GetRawText()) => Content.Sparse,
        _ => Content.Other,
    };

    /// <param name="data">The point's data, if the caller has read it already.</param>
    public Point Map(JsonElement record, Data? data = null)
    {
        if (record.ValueKind != JsonValueKind.Object)
            throw new BadFileException("this is not a JSON object, as the first row is.");
        var point = new Point();
        Array.Clear(_parts);
        var name = "";
        try
        {
            foreach (var entry in record.EnumerateObject()) Place(name = entry.Name, entry.Value, point);
            _values.Clear();
            for (var i = 0; data is null && i < _parts.Length; i++)
            {
                name = _layout.Data[i].Name;
                if (_parts[i].ValueKind is JsonValueKind.Undefined or JsonValueKind.Null)
                    throw new BadFileException("it has no value.");
                if (_parts.Length == 1) data = ToData(_parts[i]);
                else _values.Add(JsonValues.ToCoordinate(_parts[i]));
            }
        }
        catch (BadFileException problem)
        {
            throw problem.In($"column {Quote(name)}");
        }
        point.Data = data ?? _vectors.Make(CollectionsMarshal.AsSpan(_values), _layout.Kind);
        return point;
    }

    public Data ToData(JsonElement value)
    {
        var kind = _layout.Kind;
        if (kind == DataKind.Text || value.ValueKind == JsonValueKind.String)
            return TextData.Parse(JsonValues.ToText(value), kind, _vectors, _values);
        if (kind == DataKind.Sparse) return new() { Sparse = JsonValues.ToSparse(value) };
        IEnumerable<JsonElement> items = value.ValueKind == JsonValueKind.Array ? value.EnumerateArray() : [value];
        if (kind == DataKind.Tokens)
            return new() { Tokens = new() { Tokens = { items.Select(JsonValues.ToValue).Select(TextData.ToToken) } } };
        _values.Clear();
        foreach (var item in items) _values.Add(JsonValues.ToCoordinate(item));
        return _vectors.Make(CollectionsMarshal.AsSpan(_values), kind);
    }

    /// <summary>The keys of an object within an object are joined with dots.</summary>
    private static void AddMetadata(string key, JsonElement value, Point point)
    {
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (var entry in value.EnumerateObject()) AddMetadata($"{key}.{entry.Name}", entry.Value, point);
        }
        else if (JsonValues.ToValue(value) is { } stored && !point.Metadata.TryAdd(key, stored))
        {
            throw new BadFileException($"the metadata would have the key {Quote(key)} twice. Leave one out with --ignore.");
        }
    }

    private void Place(string name, JsonElement value, Point point)
    {
        var isKnown = _roles.TryGetValue(name, out var role) || _rolesInAnyCase.TryGetValue(name, out role);
        if (!isKnown && _layout.Id is null && !_options.UsesRowIds && ColumnNames.IsId(name))
            throw new BadFileException("this row has an id, but the first has none. Give every row one, or pass --row-ids.");
        if (isKnown && role >= 0 && name == _layout.Id?.Name) point.Id = JsonValues.ToText(value);
        switch (isKnown ? role : Metadata)
        {
            case Id when point.Id.Length == 0:
                point.Id = JsonValues.ToText(value);
                break;
            case >= 0 when _parts[role].ValueKind == JsonValueKind.Undefined:
                _parts[role] = value;
                break;
            case Id or >= 0:
                throw new BadFileException("the row has this key twice, in different letter cases.");
            case Metadata when value.ValueKind == JsonValueKind.Object && ColumnNames.IsMetadata(name):
                foreach (var entry in value.EnumerateObject())
                    if (!_options.IgnoredColumns.Contains($"{name}.{entry.Name}")) AddMetadata(entry.Name, entry.Value, point);
                break;
            case Metadata:
                AddMetadata(name, value, point);
                break;
        }
    }
}
