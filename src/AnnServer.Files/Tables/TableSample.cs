using AnnServer.Files.Records;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>A table's first rows, split at the delimiter that fits them best, and parted from any title above them.</summary>
internal sealed class TableSample
{
    private const int MostRows = 100;
    private const int MostCells = 20_000;
    private const int MostCharacters = 1 << 20;
    private const int LeastRows = 12;
    private const int MostTitleRows = 10;

    // When two fit equally, the earlier wins: a comma also occurs in numbers, lists and prose.
    private const string Delimiters = "\t;| ,";

    private readonly List<SampleRow> _rows = [];
    private readonly BadFileException? _problem;

    private TableSample(TextFile text, ReadOptions options, char delimiter)
    {
        Delimiter = delimiter;
        using var splitter = new RowSplitter(text, delimiter, options.IgnoresQuotes);
        try
        {
            for (var (cells, characters) = (0, 0); _rows.Count < MostRows && splitter.Next();)
            {
                _rows.Add(new(splitter.Line, [.. splitter.Cells.Select(cell => cell.ToString())]));
                cells = cells + splitter.Cells.Count;
                characters = characters + splitter.Cells.Sum(cell => cell.Length);
                if (_rows.Count >= LeastRows && (cells > MostCells || characters > MostCharacters)) break;
            }
        }
        catch (BadFileException problem)
        {
            _problem = problem;
        }
        Width = Statistics.Mode(_rows.Select(row => row.Cells.Length).Reverse());
    }

    public char Delimiter { get; }

    /// <summary>How many cells most rows have.</summary>
    public int Width { get; }

    public IReadOnlyList<SampleRow> Titles { get; private set; } = [];

    /// <summary>From the header on, if there is one.</summary>
    public IReadOnlyList<SampleRow> Rows => _rows[Titles.Count..];

    public bool HasKnownHeader => Rows[0] is { HasValues: false, HasKnownName: true } && Rows[0].Cells.Length == Width;

    public bool IsMostlyNumbers => _rows[^1].Contents is var last
        && (last.Contains(Content.Numbers) || 2 * last.Count(content => content == Content.Number) > last.Length);

    public static TableSample? TryTake(TextFile text, ReadOptions options)
    {
        try
        {
            return Take(text, options, '\t');
        }
        catch (BadFileException)
        {
            return null;
        }
    }

    /// <param name="usualDelimiter">For a table of one column, which shows none.</param>
    public static TableSample Take(TextFile text, ReadOptions options, char usualDelimiter)
    {
        // Excel reads and writes a first line such as "sep=;".
        var (_, first) = text.ReadLines().FirstOrDefault();
        char? declared = first?.Trim('"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var named] ? named : null;
        var sample = (options.Delimiter ?? declared) is { } delimiter
            ? new(text, options, delimiter)
            : Best(text, options, usualDelimiter);
        if (declared is not null && sample._rows.Count > 0) sample._rows.RemoveAt(0);

        // With few rows before a fault, a guess about the header would hide the real cause.
        if (sample._problem is { } problem && sample._rows.Count < LeastRows) throw problem;
        if (sample._rows.Count == 0) throw PointReader.NoRows();
        if (options.SkippedLines is null) sample.Titles = sample._rows[..sample.CountTitles()];
        return sample;
    }

    private static TableSample Best(TextFile text, ReadOptions options, char usualDelimiter)
    {
        var samples = Delimiters.Select(delimiter => new TableSample(text, options, delimiter)).ToList();
        var compared =
            samples.Where(sample => sample._problem is null).Select(sample => sample._rows.Count).DefaultIfEmpty(MostRows).Min();
        var best = samples.MaxBy(sample => sample.Fit(compared))!;
        return best.Fit(compared) > 0 ? best : samples.Find(sample => sample.Delimiter == usualDelimiter)!;
    }

    private int Fit(int rows)
    {
        if (Width < 2) return 0;
        var full = _rows.Take(rows).Where(row => row.Cells.Length == Width).ToList();

        // Spaces part only numbers, since prose is full of them.
        return Delimiter != ' ' || full.Exists(row => row.Cells.Skip(1).All(cell => Numbers.IsNumber(cell))) ? full.Count : 0;
    }

    private int CountTitles()
    {
        for (var i = 0; i < Math.Min(MostTitleRows, _rows.Count - 1); i++)
        {
            var row = _rows[i];
            var next = _rows[i + 1];
            var isOverLists = next.Contents is [Content.Numbers];
            var isHeader = row.Cells.Length == Width && !row.HasValues && (row.HasKnownName || next.HasValues)
                && (isOverLists || 2 * row.FilledCount >= next.FilledCount) && (row.FilledCount > 1 || next.FilledCount == 1);
            if (isHeader && _rows.Take(i).All(above => above.FilledCount < row.FilledCount || (isOverLists && !above.HasValues)))
                return i;
            if (row.Cells.Length == Width && row.FilledCount > 1 && 2 * row.FilledCount > Width) break;
        }

        // With no header below it, a title must be one piece of text or a comment.
        var usuallyFilled = Statistics.Mode(_rows.Select(row => row.FilledCount).Reverse());
        return _rows.SkipLast(1).TakeWhile(row =>
            (usuallyFilled > 1 && row is { FilledCount: 1, Contents: [Content.Text, ..] } && !row.HasKnownName)
            || (row.Cells is [['#', ..], ..] && row.Cells.Length != Width)).Count();
    }
}
