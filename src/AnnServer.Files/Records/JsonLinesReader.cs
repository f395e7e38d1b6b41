using System.Text.Json;
using AnnServer.Files.Text;

namespace AnnServer.Files.Records;

/// <summary>A JSON object on each line, or just the data: a list or a string.</summary>
internal sealed class JsonLinesReader : PointReader
{
    private readonly TextFile _text;
    private readonly RecordMapper _mapper;
    private readonly bool _isBare;

    public JsonLinesReader(TextFile text, ReadOptions options) : base(text.File, options)
    {
        _text = text;
        using var first = ReadFirst();
        var root = first.RootElement;
        _isBare = root.ValueKind != JsonValueKind.Object;
        Column[] columns = _isBare
            ? [new("", 0, RecordMapper.ContentOf(root))]
            : [.. root.EnumerateObject().Select(ToColumn)];
        if (_isBare && (options.LacksUnnamedVector || options.NamedVectors.Any(vector => vector.Column is not null)))
            throw new BadFileException("named vectors come from keys, so each line must be an object.");
        Layout = new(columns, options, File, hasNames: !_isBare, mayGrow: !_isBare);
        Kind = Layout.Kind;
        HasIds = Layout.Id is not null;
        _mapper = new(Layout, options, Vectors);
    }

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        foreach (var (number, line) in _text.ReadLines()) yield return (number, () => MakePoint(line));
    }

    private static Column ToColumn(JsonProperty entry, int index) => new(entry.Name, index, RecordMapper.ContentOf(entry.Value))
    {
        IsOnlyMetadata = entry.Value.ValueKind == JsonValueKind.Object && ColumnNames.IsMetadata(entry.Name),
    };

    // Files that were joined keep a byte-order mark each.
    private static JsonDocument Parse(string line) => JsonValues.ParseDocument(line.TrimStart('\ufeff'));

    private JsonDocument ReadFirst()
    {
        foreach (var (number, line) in _text.ReadLines())
        {
            if (line.Trim() is "[" or "{"
                || line.AsSpan().TrimStart() is ['[', .. var rest] && rest.TrimStart() is ['{' or '[', ..])
            {
                throw new BadFileException(
                    "this is one JSON document, but JSON Lines has a row on each line. For a list of rows, " +
                    "`jq -c '.[]' FILE` converts it.").AtLine(number);
            }
            try
            {
                var document = Parse(line);
                if (document.RootElement.ValueKind != JsonValueKind.Object || document.RootElement.GetPropertyCount() > 0)
                    return document;
                document.Dispose();
                throw new BadFileException("the object is empty.");
            }
            catch (BadFileException problem) when (!Options.SkipsBadRows)
            {
                throw problem.AtLine(number);
            }
            catch (BadFileException)
            {
                // Reading reports it.
            }
        }
        throw NoRows();
    }

    private Point MakePoint(string line)
    {
        using var document = Parse(line);
        return _isBare ? new() { Data = _mapper.ToData(document.RootElement) } : _mapper.Map(document.RootElement, new());
    }
}
