using System.Runtime.InteropServices;
using AnnServer.Files.Records;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>
/// CSV, TSV and numbers parted by spaces. Opening one reads it whole, to give each column of metadata one type.
/// </summary>
internal sealed class TableReader : PointReader
{
    private readonly TextFile _text;
    private readonly TableSchema _schema;
    private readonly Layout _layout;
    private readonly Dictionary<int, ColumnType> _types;
    private readonly List<float> _values = [];

    public TableReader(TextFile text, ReadOptions options, char usualDelimiter) : base(text.File, options)
    {
        _text = text;
        _schema = new(TableSample.Take(text, options, usualDelimiter), options, File);
        Layout = _layout = _schema.Layout;
        Kind = _layout.Kind;
        HasIds = _layout.Id is not null;
        _types = _layout.Metadata.Where(column => !IsJson(column))
            .ToDictionary(column => column.Index, _ => new ColumnType(_schema.DecimalMark));
        if (_types.Count > 0) FindTypes();
    }

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        var totals = new Totals();
        foreach (var row in ReadRows()) yield return (row.Line, () => MakePoint(row.Cells, totals));
    }

    private IEnumerable<RowSplitter> ReadRows()
    {
        using var splitter = new RowSplitter(_text, _schema.Delimiter, Options.IgnoresQuotes);
        var headers = 0L;
        while (splitter.Next())
        {
            if (splitter.Line < _schema.FirstLine) continue;
            if (IsHeader(splitter.Cells)) headers++;
            else yield return splitter;
        }
        _text.NoteEmptyRows(splitter.EmptyCount);
        if (headers > 0) File.Note($"Repeats of the header skipped: {headers}.");
    }

    // Files that were joined keep a header each. One name, or a row of numbers, could as well be data.
    private bool IsHeader(List<ReadOnlyMemory<char>> cells) =>
        _schema.Header is [var first, _, ..] header && cells[0].Span.SequenceEqual(first) && !Numbers.IsNumber(first)
        && cells.Select(cell => cell.ToString()).SequenceEqual(header);

    /// <summary>
    /// Empty cells past the last column are harmless, and so is a row without the header's own trailing delimiter.
    /// </summary>
    private bool Fits(List<ReadOnlyMemory<char>> cells)
    {
        var width = _schema.Names.Length;
        if (cells.Count == width - 1 && _layout.Metadata is [.., { Name: "", Content: Content.Missing } last]
            && last.Index == cells.Count)
        {
            cells.Add(default);
        }
        return cells.Count == width || (cells.Count > width && cells.Skip(width).All(cell => cell.IsEmpty));
    }

    private void FindTypes()
    {
        foreach (var row in ReadRows().Where(row => Fits(row.Cells)))
            foreach (var (index, type) in _types) type.Add(row.Cells[index].Span, row.Line);
        foreach (var column in _layout.Metadata)
        {
            if (_types.GetValueOrDefault(column.Index) is { Spoiler: var (line, cell) })
                File.Note($"All of {column.Label} is text, because line {line} holds {Quote(cell)}.");
            else if (_types.GetValueOrDefault(column.Index) is { Kind: not Value.KindOneofCase.Text, MissingWord: { } word })
                File.Note($"In {column.Label}, {Quote(word)} is read as no value.");
        }
    }

    /// <summary>A word such as NA is a text like any other.</summary>
    private static bool IsMissing(ReadOnlySpan<char> cell, DataKind kind) =>
        kind == DataKind.Text ? cell.IsEmpty : Numbers.IsMissing(cell);

    private bool IsJson(Column column) => _schema.Names[column.Index].IsJson;

    private Point MakePoint(List<ReadOnlyMemory<char>> cells, Totals totals)
    {
        if (!Fits(cells)) throw TableSchema.Ragged(cells.Count, _schema.Names.Length);
        var point = new Point();
        Column? current = null;
        try
        {
            if ((current = _layout.Id) is not null) point.Id = TextOf(current, cells[current.Index].Span);
            foreach (var column in _layout.Metadata)
            {
                var cell = cells[(current = column).Index].Span;
                var value = !IsJson(column) ? _types[column.Index].Read(cell) : cell.IsEmpty ? null : JsonValues.Parse(cell);
                if (value is not null && !(Options.Flattens && value.Null is not null)) point.Metadata[column.Key] = value;
            }
            if ((current = _layout.Expiry) is not null && !Numbers.IsMissing(cells[current.Index].Span))
                point.ExpiresAt = Instants.ToRfc3339(TextOf(current, cells[current.Index].Span), current.Name);
            foreach (var vector in _layout.Named.Where(vector => !vector.Column.IsAbsent))
            {
                var cell = cells[(current = vector.Column).Index].Span;
                if (!IsMissing(cell, vector.Kind)) vector.Fill(point, TextOf(current, cell));
            }
            if (_layout.Named.Length > 0 && _layout.Data.All(column => IsMissing(cells[column.Index].Span, Kind)))
            {
                current = null;
                if (point.Vectors.Count == 0 && !_layout.IsExport) Totals.CheckRowWithoutVectors(cells[0].Span);
                return point;
            }
            if (_layout.Data is [var only] && !(only.Content == Content.Number && Kind is DataKind.Dense or DataKind.Bits))
            {
                point.Data = TextData.Parse(TextOf(current = only, cells[only.Index].Span), Kind, Vectors, _values);
                return point;
            }
            _values.Clear();
            foreach (var column in _layout.Data)
                _values.Add(Numbers.Coordinate(cells[(current = column).Index].Span, _schema.DecimalMark));
        }
        catch (BadFileException problem) when (current is not null)
        {
            throw problem.In(current.Label);
        }
        point.Data = Vectors.Make(CollectionsMarshal.AsSpan(_values), Kind);
        totals.Add(cells[0].Span, CollectionsMarshal.AsSpan(_values));
        return point;
    }

    private string TextOf(Column column, ReadOnlySpan<char> cell) =>
        IsJson(column) && cell is ['"', ..] ? JsonValues.Parse(cell).Text : cell.ToString();
}
