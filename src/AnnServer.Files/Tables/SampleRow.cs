using AnnServer.Files.Records;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>One of a table's first rows, and what each of its cells looks like.</summary>
internal sealed record SampleRow(long Line, string[] Cells)
{
    private Content[]? _contents;

    public Content[] Contents => _contents ??= Array.ConvertAll(Cells, ContentOf);

    public int FilledCount => Cells.Count(cell => cell.Length > 0);

    public bool HasValues => Contents.Any(IsValue);

    public bool HasKnownName => Cells.Any(cell => ColumnNames.IsKnown(HeaderCell.Parse(cell).Name));

    /// <summary>Whether it is something that a column's name seldom is.</summary>
    public static bool IsValue(Content content) => content is not (Content.Text or Content.Missing);

    private static Content ContentOf(string cell) => cell switch
    {
        _ when Numbers.IsMissing(cell) => Content.Missing,
        _ when Numbers.IsNumber(cell) => Content.Number,
        ['{', .., '}'] when JsonValues.IsSparse(cell) => Content.Sparse,
        _ when NumberList.Resembles(cell) => Content.Numbers,
        ['[', ..] when ListLiteral.Parse(cell) is not null => Content.Texts,
        _ => Content.Text,
    };
}
