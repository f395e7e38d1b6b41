using System.CommandLine;
using System.Globalization;
using System.Text;
using AnnServer.Files;

namespace AnnServer.Commands;

/// <summary>The options that settle what a file leaves ambiguous.</summary>
internal sealed class InputOptions
{
    private readonly Option<FileFormat?> _format =
        Flags.Choice<FileFormat>("--format", "FORMAT", "The file's format, if not plain to see");
    private readonly Option<string> _idColumn =
        Flags.Text("--id-column", "COLUMN", "The column of ids, by name or by number from 1");
    private readonly Option<bool> _rowIds = Flags.Switch("--row-ids", "Number the rows from 0, even if a column looks like ids");
    private readonly Option<string[]> _dataColumns =
        Flags.Texts("--data-columns", "COLUMNS", "The column of vectors or text, or one for each coordinate: a,b,c or x0:x127");
    private readonly Option<string[]> _ignore = Flags.Texts("--ignore", "COLUMNS", "Columns to leave out");
    private readonly Option<bool> _header = Flags.Switch("--header", "The first row names the columns");
    private readonly Option<bool> _noHeader = Flags.Switch("--no-header", "The first row is data");
    private readonly Option<int?> _skipLines = Flags.Number<int>("--skip-lines", "N", "Skip exactly N lines at the top");
    private readonly Option<char?> _delimiter = Flags.Parsed<char?>(
        "--delimiter", "CHAR", "What parts cells: a character, tab or space", "one character, tab or space", FindDelimiter);
    private readonly Option<char?> _decimal = Flags.Parsed<char?>(
        "--decimal", "CHAR", "The decimal mark: . or ,", ". or ,", text => text is "." or "," ? text[0] : null);
    private readonly Option<bool> _noQuotes = Flags.Switch("--no-quotes", "Quotes in cells are ordinary characters");
    private readonly Option<Encoding?> _encoding = Flags.Parsed("--encoding", "NAME",
        "The encoding of text that is not UTF-8 or UTF-16", "an encoding such as windows-1252 or shift_jis", FindEncoding);
    private readonly Option<string> _dataset = Flags.Text("--dataset", "NAME", "The dataset of an HDF5 file");
    private readonly Option<bool> _packedBits = Flags.Switch("--packed-bits", "Each number is a byte of eight bits");
    private readonly Option<bool> _nested = Flags.Switch(
        "--nested", "Keep objects and nulls in metadata. Otherwise nested keys are joined with dots, and nulls left out");
    private readonly Option<bool> _skipBadRows = Flags.Switch("--skip-bad-rows", "Report rows that cannot be read, and go on");

    public InputOptions(Command command) => command.AddAll(
        _format, _idColumn, _rowIds, _dataColumns, _ignore, _header, _noHeader, _skipLines, _delimiter, _decimal, _noQuotes,
        _encoding, _dataset, _packedBits, _nested, _skipBadRows);

    public static Argument<string> FileArgument() => new("FILE")
    {
        Description =
            ".npy, .fvecs, .bvecs, .fbin, HDF5, Parquet, JSON Lines, CSV, TSV, word2vec or GloVe text, or a document to a " +
            "line; gzipped or not; - for standard input",
    };

    /// <summary>Opens the file for the time of <paramref name="use"/>, and names it in whatever is wrong with it.</summary>
    /// <param name="narrow">Adds what the command knows to what the user said.</param>
    public async Task ReadAsync(Invocation invocation, string path, Func<ReadOptions, ReadOptions> narrow,
        Func<PointReader, Task> use)
    {
        var options = narrow(Read(invocation));
        using var file = new InputFile(path, invocation.Say, invocation.Stop);
        try
        {
            PointReader reader;
            using (new ProgressBar(invocation, "Scanning", "rows", () => file.Progress)) reader = PointFile.Open(file, options);
            await use(reader);
        }
        catch (BadFileException problem)
        {
            throw new CommandException($"{file.Name}: {problem.Message}");
        }
    }

    private static char? FindDelimiter(string text) => text switch
    {
        "tab" or "\\t" => '\t',
        "space" => ' ',
        [not ('"' or '\r' or '\n') and var one] => one,
        _ => null,
    };

    private static Encoding? FindEncoding(string name)
    {
        // Python's spellings, which .NET lacks.
        name = name.ToLowerInvariant() switch { "utf8" or "utf-8-sig" => "utf-8", "latin-1" => "latin1", var other => other };
        var provider = CodePagesEncodingProvider.Instance;
        var digits = name.StartsWith("cp", StringComparison.Ordinal) ? name[2..] : name;
        if (int.TryParse(digits, CultureInfo.InvariantCulture, out var page)) return provider.GetEncoding(page);
        try
        {
            return provider.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    private static string[] Split(string[]? lists) =>
        [.. (lists ?? []).SelectMany(list =>
            list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    private ReadOptions Read(Invocation invocation)
    {
        invocation.RefuseTogether(_header, _noHeader);
        invocation.RefuseTogether(_idColumn, _rowIds);
        return new()
        {
            Format = invocation.Get(_format),
            IdColumn = invocation.Get(_idColumn),
            UsesRowIds = invocation.Get(_rowIds),
            DataColumns = Split(invocation.Get(_dataColumns)),
            IgnoredColumns = Split(invocation.Get(_ignore)),
            HasHeader = invocation.Get(_header) ? true : invocation.Get(_noHeader) ? false : null,
            SkippedLines = invocation.Get(_skipLines),
            Delimiter = invocation.Get(_delimiter),
            DecimalMark = invocation.Get(_decimal),
            IgnoresQuotes = invocation.Get(_noQuotes),
            Encoding = invocation.Get(_encoding),
            Dataset = invocation.Get(_dataset),
            HasPackedBits = invocation.Get(_packedBits),
            Flattens = !invocation.Get(_nested),
            SkipsBadRows = invocation.Get(_skipBadRows),
        };
    }
}
