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
    private readonly ILookup<string, VectorColumn> _named;
    private readonly string? _expiry;

    // A role of 0 or more is a place among the data's columns.
    private readonly Dictionary<string, int> _roles = [];
    private readonly Dictionary<string, int> _rolesInAnyCase = new(StringComparer.OrdinalIgnoreCase);

    // The columns of the named vectors and the expiry, as the layout spells them.
    private readonly Dictionary<string, string> _spellings = new(StringComparer.OrdinalIgnoreCase);

    public RecordMapper(Layout layout, ReadOptions options, VectorMaker vectors)
    {
        _layout = layout;
        _options = options;
        _vectors = vectors;
        _parts = new JsonElement[layout.Data.Length];
        _named = layout.Named
            .SelectMany(vector => NamesOf(vector).Distinct(), (vector, name) => (vector, name))
            .ToLookup(entry => entry.name, entry => entry.vector);
        _expiry = layout.Expiry?.Name ?? (options.IgnoredColumns.Contains(ColumnNames.Expiry) ? null : ColumnNames.Expiry);
        foreach (var column in layout.Named.Select(vector => vector.Column).Append(layout.Expiry).OfType<Column>())
            _spellings[column.Name] = column.Name;
        foreach (var name in options.IgnoredColumns.Concat(layout.Ignored.Select(column => column.Name)))
            _rolesInAnyCase[name] = Ignored;
        if (layout.Id is { } id) _roles[id.Name] = _rolesInAnyCase[id.Name] = Id;
        foreach (var (place, column) in layout.Data.Index()) _roles[column.Name] = _rolesInAnyCase[column.Name] = place;
        foreach (var column in layout.Metadata) _roles[column.Name] = Metadata;

        static string[] NamesOf(VectorColumn vector) => [vector.Column.Name, ColumnNames.ForVector(vector.Name)];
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

    /// <param name="point">Holds any vectors that the caller has read already.</param>
    public Point Map(JsonElement record, Point point)
    {
        if (record.ValueKind != JsonValueKind.Object)
            throw new BadFileException("this is not a JSON object, as the first row is.");
        var data = point.Data;
        Array.Clear(_parts);
        var name = "";
        try
        {
            foreach (var entry in record.EnumerateObject()) Place(name = entry.Name, entry.Value, point);
            _values.Clear();
            for (var i = 0; data is null && i < _parts.Length; i++)
            {
                name = _layout.Data[i].Name;
                if (IsMissing(_parts[i]))
                {
                    if (_layout.Named.Length > 0 && _parts.All(IsMissing)) return point;
                    throw new BadFileException("it has no value.");
                }
                if (_parts.Length == 1) data = ToData(_parts[i]);
                else _values.Add(JsonValues.ToCoordinate(_parts[i]));
            }
        }
        catch (BadFileException problem)
        {
            throw problem.In($"column {Quote(name)}");
        }
        if (_parts.Length > 0) point.Data = data ?? _vectors.Make(CollectionsMarshal.AsSpan(_values), _layout.Kind);
        return point;
    }

    public Data ToData(JsonElement value) => JsonData.Parse(value, _layout.Kind, _vectors, _values);

    private static bool IsMissing(JsonElement value) => value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null;

    private void AddMetadata(string key, JsonElement value, Point point)
    {
        if (_options.Flattens && value.ValueKind == JsonValueKind.Null) return;
        if (_options.Flattens && value.ValueKind == JsonValueKind.Object)
        {
            foreach (var entry in value.EnumerateObject()) AddMetadata($"{key}.{entry.Name}", entry.Value, point);
        }
        else if (!point.Metadata.TryAdd(key, JsonValues.ToValue(value)))
        {
            throw new BadFileException($"the metadata would have the key {Quote(key)} twice. Leave one out with --ignore.");
        }
    }

    /// <summary>The role of a key that the first row did not have.</summary>
    private int RoleOfNew(string name)
    {
        if (_layout.Id is null && !_options.UsesRowIds && ColumnNames.IsId(name))
            throw new BadFileException("this row has an id, but the first has none. Give every row one, or pass --row-ids.");
        if (name == _expiry || _named[name].Any(vector => !vector.StaysInMetadata || name != vector.Column.Name)) return Ignored;
        if (ColumnNames.VectorIn(name) is { } other)
            return _options.NeedsEveryVector ? throw Layout.UnknownVector(other) : Ignored;
        return _layout.Data is [{ IsAbsent: true }] && ColumnNames.IsVector(name) ? 0 : Metadata;
    }

    private void Place(string name, JsonElement value, Point point)
    {
        var source = _roles.ContainsKey(name) || _named.Contains(name) ? name : _spellings.GetValueOrDefault(name, name);
        var isKnown = _roles.TryGetValue(name, out var role) || _rolesInAnyCase.TryGetValue(name, out role);
        if (!isKnown) role = RoleOfNew(source);
        if (role >= 0 && name == _layout.Id?.Name) point.Id = JsonValues.ToText(value);
        if (source == _expiry) point.ExpiresAt = Instants.ToRfc3339(JsonValues.ToText(value), source);
        foreach (var vector in _named[source]) vector.Fill(point, value);
        switch (role)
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
