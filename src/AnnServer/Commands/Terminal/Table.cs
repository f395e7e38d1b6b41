using System.Text;

namespace AnnServer.Commands;

/// <summary>Aligned columns of escaped text. On a terminal, the widest are shortened until a row fits on a line.</summary>
internal sealed class Table
{
    private const string Gap = "  ";

    // One huge cell would otherwise pad every row to its width.
    private const int NarrowestText = 8;
    private const int WidestPadding = 80;

    private readonly List<string[]> _rows = [];
    private readonly string[] _headings;

    /// <param name="headings">One that starts with a space heads numbers, which are set to the right and never shortened.</param>
    public Table(params IEnumerable<string?> headings)
    {
        _headings = [.. headings.OfType<string>()];
        Add(_headings.Select(heading => heading.Trim()));
    }

    /// <summary>Null, here and among the headings, stands for a column that this table does not have.</summary>
    public void Add(params IEnumerable<string?> cells) => _rows.Add([.. cells.OfType<string>().Select(TerminalText.Escape)]);

    public void Print(Invocation invocation)
    {
        int[] widths = [.. _headings.Select((_, column) => _rows.Max(row => TerminalText.Width(row[column])))];
        if (invocation.OutputIsTerminal) Fit(widths, TerminalText.Columns - Gap.Length * (widths.Length - 1));
        foreach (var row in _rows)
        {
            var line = new StringBuilder();
            foreach (var (column, whole) in row.Index())
            {
                var cell = TerminalText.Shorten(whole, widths[column]);
                var padding = Math.Max(0, Math.Min(widths[column], WidestPadding) - TerminalText.Width(cell));
                var before = IsNumbers(column) ? padding : 0;
                line.Append(' ', before).Append(cell).Append(' ', padding - before).Append(Gap);
            }
            invocation.Output.WriteLine(line.ToString().TrimEnd());
        }
    }

    private bool IsNumbers(int column) => _headings[column].StartsWith(' ');

    private void Fit(int[] widths, int room)
    {
        var texts = Enumerable.Range(0, widths.Length).Where(column => !IsNumbers(column)).ToList();
        foreach (var column in texts) widths[column] = Math.Min(widths[column], room);
        while (widths.Sum() > room && texts.Exists(column => widths[column] > NarrowestText))
            widths[texts.MaxBy(column => widths[column])]--;
    }
}
