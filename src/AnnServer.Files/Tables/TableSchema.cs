using AnnServer.Files.Records;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>What a table's first rows say about how to read the rest.</summary>
internal sealed class TableSchema
{
    private readonly List<SampleRow> _body;

    public TableSchema(TableSample sample, ReadOptions options, InputFile file)
    {
        foreach (var title in sample.Titles)
            file.Note($"Line {title.Line} is skipped as a title: {Quote(string.Join(' ', title.Cells).Trim())}.");
        var first = sample.Rows[0];
        Header = HeaderRule.HasHeader(sample.Rows, options, file) ? first.Cells : null;
        Delimiter = sample.Delimiter;
        FirstLine = first.Line + (Header is null ? 0 : 1);
        if (Header is not null && sample.Rows.Count == 1) throw PointReader.NoRows();

        _body = [.. sample.Rows.Skip(Header is null ? 0 : 1).Where(row => row.Cells.Length == first.Cells.Length)];
        if (_body.Count == 0) throw Ragged(sample.Rows[1].Cells.Length, first.Cells.Length).AtLine(sample.Rows[1].Line);
        Names = [.. first.Cells.Select((cell, i) =>
            Header is null ? new("") : HeaderCell.Parse(i == 0 ? Uncomment(cell) : cell))];
        Layout = new Layout([.. Names.Select(ToColumn)], options, file, hasNames: Header is not null);
        DecimalMark = options.DecimalMark ?? FindDecimalMark();
    }

    public char Delimiter { get; }

    public char DecimalMark { get; }

    /// <summary>Rows that start before this line are not data.</summary>
    public long FirstLine { get; }

    public string[]? Header { get; }

    public HeaderCell[] Names { get; }

    public Layout Layout { get; }

    public static BadFileException Ragged(int cells, int width) => new BadFileException(
        $"the row has {cells} cell{(cells == 1 ? "" : "s")}, but the first has {width}. Check its quotes, or pass " +
        "--delimiter, --skip-lines (for a title) or --format text (for a document to a line).")
        .In($"column {Math.Min(cells, width) + 1}");

    // numpy.savetxt writes its header as a comment.
    private static string Uncomment(string cell) => cell.StartsWith("# ", StringComparison.Ordinal) ? cell[2..] : cell;

    private Column ToColumn(HeaderCell name, int index)
    {
        var cells = _body.ConvertAll(row => row.Cells[index]);
        var content = HeaderRule.UsualContent(_body, index);
        if (content == Content.Number && !name.IsJson && ColumnNames.IsBits(name.Name) && cells.TrueForAll(IsBits))
            content = Content.Text;
        if (content == Content.Number && cells.Exists(cell => Numbers.IsPadded(cell) && !Numbers.IsFractional(cell)))
            content = Content.Text;
        return new(name.Name, index, name.IsJson ? Content.Other : content)
        {
            IsOnlyMetadata = name.IsQuoted,
            LooksLikeIds = index == 0 && content == Content.Number && LooksLikeIds(cells),
        };

        static bool IsBits(string cell) => !cell.AsSpan().ContainsAnyExcept('0', '1');
    }

    /// <summary>Rising integers, beside values that are mostly fractions.</summary>
    private bool LooksLikeIds(List<string> cells)
    {
        var others = _body.SelectMany(row => row.Cells.Skip(1)).Where(cell => Numbers.IsNumber(cell)).ToList();
        var numbers = cells.ConvertAll(cell => Numbers.ToValue(cell, '.'));
        return cells.Count > 1 && numbers.TrueForAll(number => number is { HasInteger: true })
            && numbers.Zip(numbers.Skip(1)).All(pair => pair.First!.Integer < pair.Second!.Integer)
            && 2 * others.Count(cell => Numbers.IsFractional(cell)) > others.Count;
    }

    /// <summary>
    /// Where semicolons part the cells, all of them have a say. Elsewhere "1,2" in metadata is as likely to be text.
    /// </summary>
    private char FindDecimalMark()
    {
        var coordinates = Layout.Kind is DataKind.Dense or DataKind.Bits ? Layout.Data : [];
        var voters = Delimiter == ';' ? coordinates.Concat(Layout.Metadata) : coordinates;
        var numbers = voters.SelectMany(column => _body.Select(row => (row.Line, Column: column, Cell: row.Cells[column.Index])))
            .Where(entry => entry.Cell.AsSpan().ContainsAny('.', ',') && Numbers.IsNumber(entry.Cell)).ToList();
        var clear =
            numbers.Where(entry => !Numbers.MayBeGrouped(entry.Cell)).Select(entry => entry.Cell.Contains(',') ? ',' : '.');
        if (Statistics.Mode(clear) is not '\0' and var mark) return mark;

        var (usual, unusual) = Delimiter == ';' ? (',', '.') : ('.', ',');
        var odd = numbers.Find(entry => entry.Cell.Contains(unusual) && coordinates.Contains(entry.Column));
        if (odd.Cell is null) return usual;
        throw new BadFileException($"in {Quote(odd.Cell)}, \"{unusual}\" may mark decimals or thousands. For decimals, pass " +
            $"--decimal {unusual}; thousands must be written without a mark.").AtLine(odd.Line).In(odd.Column.Label);
    }
}
