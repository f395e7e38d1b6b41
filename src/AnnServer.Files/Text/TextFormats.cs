using System.Text.RegularExpressions;
using AnnServer.Files.Tables;

namespace AnnServer.Files.Text;

/// <summary>Tells the format of a text file whose name does not.</summary>
internal static partial class TextFormats
{
    private const int SampleLines = 50;

    public static FileFormat Detect(TextFile text, ReadOptions options)
    {
        List<string> lines = [.. text.ReadLines().Take(SampleLines).Select(line => line.Text)];
        if (lines.Count == 0) throw PointReader.NoRows();
        var format = Judge(text, lines, options);
        text.File.Note("Reading the file as " + format switch
        {
            FileFormat.Jsonl => "JSON Lines",
            FileFormat.Words => "words with their vectors",
            FileFormat.Text => "a document to a line",
            _ => "a table",
        } + "; --format names another.");
        return format;
    }

    private static FileFormat Judge(TextFile text, List<string> lines, ReadOptions options)
    {
        if (ObjectStart().IsMatch(lines[0])) return FileFormat.Jsonl;
        if (options.Delimiter is not null || options.NeedsColumns) return FileFormat.Csv;

        var wantsNumbers = options.Wants(options.NumbersKind);
        var (count, dimension) = WordVectorReader.Measure(lines, options);
        var fields = lines.ConvertAll(WordVectorReader.Fields);
        if (wantsNumbers && count is not null && fields.Count > 1 && fields[1].Length > dimension) return FileFormat.Words;

        var table = TableSample.TryTake(text, options);
        if (table is { Width: > 1, HasKnownHeader: true }) return FileFormat.Csv;
        if (!wantsNumbers) return FileFormat.Text;

        // A line of names above words and numbers makes a table. Sentences may end in a number or two, but are not mostly
        // numbers.
        var startsWithWords = fields.Exists(line => line is [var word, ..] && !Numbers.IsNumber(word) && word[0] != '[');
        var isWords = dimension > 1 && startsWithWords && Numbers.IsNumber(fields[0].LastOrDefault())
            && Statistics.Mode(fields.Select(line => line.Length)) == dimension + 1;
        if (isWords && (table is null || table.Delimiter is ' ' or '\t' || table.Width == 1)) return FileFormat.Words;
        return table is { IsMostlyNumbers: true } || !options.Wants(DataKind.Text) ? FileFormat.Csv : FileFormat.Text;
    }

    [GeneratedRegex("""^\s*(\[\s*)?\{\s*("|$)""")]
    private static partial Regex ObjectStart();
}
