using System.Text;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Reports;

/// <summary>A report. Its tables are padded, so that they read well in a terminal too.</summary>
internal sealed class Markdown
{
    private readonly StringBuilder _text = new();

    public Markdown(string title, string subject, Provenance provenance)
    {
        Paragraph($"# {Plain(title)}");
        Paragraph(subject);
        Paragraph(provenance.Hardware + ".");
        Paragraph($"    {Plain(provenance.Command)}");
    }

    public static string Megabytes(double bytes) => $"{bytes / 1e6:N0} MB";

    public static string Percent(double share, int decimals = 0) => $"{(100 * share).ToString($"F{decimals}", null)}%";

    /// <summary>Replaces control characters, which a file's name may hold.</summary>
    public static string Plain(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    public void Section(string heading, string method)
    {
        Paragraph($"## {heading}");
        Paragraph(method);
    }

    public void Paragraph(string text) => _text.Append(text).Append("\n\n");

    /// <summary>The first column is aligned left and the others right.</summary>
    public void Table<T>(IEnumerable<T> rows, params (string Heading, Func<T, string> Cell)[] columns)
    {
        var cells = rows.Select(row => Array.ConvertAll(columns, column => column.Cell(row))).ToList();
        cells.Insert(0, Array.ConvertAll(columns, column => column.Heading));
        var widths = columns.Select((_, i) => Math.Max(3, cells.Max(row => row[i].Length))).ToArray();
        var lines = cells.ConvertAll(row => row.Select((cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i])));
        lines.Insert(1, widths.Select((width, i) => new string('-', width - 1) + (i == 0 ? '-' : ':')));
        Paragraph(string.Join('\n', lines.Select(line => $"| {string.Join(" | ", line)} |")));
    }

    public override string ToString() => _text.ToString().TrimEnd() + "\n";

    /// <summary>Prints the report, and writes it and the figures behind it as STEM.md and STEM.json.</summary>
    public void Publish<T>(DirectoryInfo folder, string stem, T result)
    {
        var text = ToString();
        Console.Write(text);
        var path = Path.Combine(folder.FullName, stem);
        File.WriteAllText(path + ".md", text);
        Json.Write(path + ".json", result);
        Progress.Note($"Wrote {BenchmarkException.Quote(path + ".md")} and .json");
    }
}
