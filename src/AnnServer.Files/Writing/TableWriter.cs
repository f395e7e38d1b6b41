using System.Text.RegularExpressions;
using AnnServer.Files.Records;
using AnnServer.Files.Tables;
using Google.Protobuf;

namespace AnnServer.Files.Writing;

/// <summary>
/// Writes CSV or TSV. A column is plain if it would read back the same and no cell could be a formula; otherwise it is marked
/// ":json", where text starts with a quote. The header depends on every point, so they wait in a temporary file.
/// </summary>
internal sealed partial class TableWriter(TextWriter output, char delimiter, int bitCount, IReadOnlyList<NamedVector> named)
    : PointWriter
{
    private const int MostKeys = 10_000;

    // A spreadsheet may split a row at these, whatever the file's own delimiter.
    private const string OtherDelimiters = ",;";

    private readonly FileStream _points = TemporaryFile.Create();
    private readonly SortedDictionary<string, KeyValues> _keys = new(StringComparer.Ordinal);
    private Data? _first;
    private bool _hasExpiry;
    private bool _hasPlainIds = true;
    private bool _hasPlainTexts = true;

    public override void Write(Point point)
    {
        point.WriteDelimitedTo(_points);
        _first ??= point.Data;
        _hasExpiry |= point.ExpiresAt.Length > 0;

        // A row that equals the header would be skipped.
        _hasPlainIds &= IsPlain(point.Id) && point.Id != "id";
        _hasPlainTexts &= point.Data is not { HasText: true } || (IsPlain(point.Data.Text) && point.Data.Text[0] != '[');
        foreach (var (key, value) in point.Metadata)
        {
            if (!_keys.TryGetValue(key, out var values)) _keys[key] = values = new(value.KindCase);
            values.Add(value);
        }
        if (_keys.Count > MostKeys) throw new BadFileException($"a table cannot hold over {MostKeys} keys; use --format jsonl.");
    }

    public override void Complete(CancellationToken stop)
    {
        if (_points.Length == 0) return;
        var keys = _keys.Select(key => IsPlainName(key.Key, _first)
            ? new HeaderCell(key.Key, IsJson: !key.Value.IsPlain)
            : new HeaderCell(key.Key, IsJson: true, IsQuoted: true)).ToList();
        List<(HeaderCell Header, Func<Point, string> Cell)> columns =
            [(new("id", !_hasPlainIds), point => Spell(new Value { Text = point.Id }, !_hasPlainIds))];
        if (_first is not null)
            columns.Add((new(JsonText.NameOf(_first), !_hasPlainTexts), point => Spell(point.Data, bitCount, !_hasPlainTexts)));
        foreach (var (name, settings, _) in named)
        {
            columns.Add((new(ColumnNames.ForVector(name), IsJson: true),
                point => Spell(point.Vectors.GetValueOrDefault(name), (int)settings.Dimension, asJson: true)));
        }
        if (_hasExpiry) columns.Add((new(ColumnNames.Expiry), point => point.ExpiresAt));
        foreach (var key in keys)
            columns.Add((key, point => point.Metadata.TryGetValue(key.Name, out var value) ? Spell(value, key.IsJson) : ""));
        WriteRow(columns.Select(column => column.Header.ToString()));

        _points.Position = 0;
        for (var length = _points.Length; _points.Position < length; stop.ThrowIfCancellationRequested())
        {
            var point = Point.Parser.ParseDelimitedFrom(_points);
            WriteRow(columns.Select(column => column.Cell(point)));
        }
    }

    public override void Dispose()
    {
        _points.Dispose();
        base.Dispose();
    }

    private static bool IsPlain(string text) =>
        text.Length > 0 && text.AsSpan().Trim().Length == text.Length && !Formula().IsMatch(text)
        && !text.EnumerateRunes().Any(IsInvisible);

    /// <summary>Whether a reader would take the name as it is, and as the name of metadata.</summary>
    private static bool IsPlainName(string name, Data? data) =>
        Identifier().IsMatch(name) && !Text.Numbers.IsMissing(name) && (data is null or { HasText: true }
            ? !ColumnNames.IsKnown(name) && !ColumnNames.IsAxis(name) && ColumnNames.Numbered(name) is null
            : !ColumnNames.IsKnown(name) || ColumnNames.IsText(name));

    private static string Spell(Value value, bool asJson) =>
        value.HasText && !asJson ? value.Text : JsonText.Of(value, OtherDelimiters);

    // The full-width signs start a formula in East Asian versions of Excel.
    [GeneratedRegex("""(^|[,;])[\s"]*[=+\-@＝＋－＠]""")]
    private static partial Regex Formula();

    [GeneratedRegex(@"^[\p{L}_]([\p{L}0-9_. -]*[\p{L}0-9_])?\z")]
    private static partial Regex Identifier();

    // Bits go as a list, because a spreadsheet would make a number of 0110.
    private static string Spell(Data? data, int bitCount, bool asJson) => data?.KindCase switch
    {
        null => "",
        Data.KindOneofCase.Text when !asJson => data.Text,
        Data.KindOneofCase.Bits => JsonText.List(JsonText.Of(data, bitCount).Trim('"').Select(bit => $"{bit}")),
        _ => JsonText.Of(data, bitCount, OtherDelimiters),
    };

    private void WriteRow(IEnumerable<string> cells) => output.Write(string.Join(delimiter, cells.Select(cell =>
        cell.AsSpan().ContainsAny("\",;|[") ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : cell)) + "\n");

    private sealed class KeyValues(Value.KindOneofCase kind)
    {
        private readonly ColumnType _readBack = new('.');
        private bool _areAllPlain = kind is not (Value.KindOneofCase.List or Value.KindOneofCase.Object);

        public bool IsPlain => _areAllPlain && _readBack.Kind == kind;

        public void Add(Value value)
        {
            // Text in brackets could be taken for the data.
            _areAllPlain &= value.KindCase == kind
                && (!value.HasText
                    || (TableWriter.IsPlain(value.Text) && value.Text[0] != '{' && !Text.NumberList.Resembles(value.Text)));
            if (_areAllPlain) _readBack.Add(Spell(value, asJson: false), line: 0);
        }
    }
}
