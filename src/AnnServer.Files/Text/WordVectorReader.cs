using System.Globalization;

namespace AnnServer.Files.Text;

/// <summary>
/// word2vec, fastText and GloVe text: a word and its values on each line, perhaps under a line "count dimension".
/// </summary>
internal sealed class WordVectorReader : PointReader
{
    private const string Blanks = " \t";
    private const int SampleLines = 50;

    private readonly TextFile _text;
    private readonly long? _count;
    private readonly int _dimension;

    public WordVectorReader(TextFile text, ReadOptions options) : base(text.File, options)
    {
        _text = text;
        HasIds = !options.UsesRowIds;
        (_count, _dimension) = Measure([.. text.ReadLines().Take(SampleLines).Select(line => line.Text)], options);
        if (_dimension == 0) throw new BadFileException("its lines are not words followed by numbers; see --format.");
    }

    /// <summary>The number of rows if a header gives it, and the number of values that most lines end in.</summary>
    public static (long? Count, int Dimension) Measure(IReadOnlyList<string> lines, ReadOptions options)
    {
        if (lines.Count == 0) throw NoRows();
        var usual = Statistics.Mode(lines.Skip(lines.Count > 1 ? 1 : 0).Select(CountValues));
        return options.HasHeader != false && Fields(lines[0]) is [var first, var second]
            && long.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            && int.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out var dimension)
            && dimension <= Binary.MatrixLayout.MostColumns && (usual != 1 || dimension == 1)
                ? (count, dimension)
                : (null, Statistics.Mode(lines.Select(CountValues)));
    }

    public static string[] Fields(string line) => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        var values = new float[_dimension];
        var rows = 0L;
        var hasNoted = false;
        foreach (var (number, line) in _text.ReadLines().Skip(_count is null ? 0 : 1))
        {
            rows++;
            yield return (number, () => MakePoint(number, line));
        }
        if (_count is { } count && count != rows)
        {
            throw new BadFileException($"its first line promises {count} words, but {rows} follow. If the file was cut or " +
                "joined on purpose, pass --skip-lines 1.");
        }

        Point MakePoint(long number, string line)
        {
            var word = Parse(line, values);
            if (!hasNoted && (hasNoted = word.AsSpan().ContainsAny(Blanks)))
                File.Note($"Some words hold spaces, such as {Quote(word)} on line {number}.");
            return new() { Id = word, Data = Vectors.Make(values, Kind) };
        }
    }

    private static int CountValues(string line) =>
        Fields(line).Skip(1).Reverse().TakeWhile(field => Numbers.IsNumber(field)).Count();

    // From the end, because the word may hold spaces.
    private string Parse(string line, float[] values)
    {
        var rest = line.AsMemory().TrimEnd(Blanks);
        var hasWholeValue = false;
        for (var i = values.Length - 1; i >= 0; i--)
        {
            var start = rest.Span.LastIndexOfAny(Blanks) + 1;
            if (rest.Span[..start].Trim(Blanks).IsEmpty)
                throw new BadFileException($"the line has a word and {values.Length - 1 - i} values, but needs {_dimension}.");
            try
            {
                values[i] = Numbers.Coordinate(rest.Span[start..], Options.DecimalMark ?? '.');
            }
            catch (BadFileException problem)
            {
                throw problem.In($"column {start + 1}");
            }
            hasWholeValue |= !Numbers.IsFractional(rest.Span[start..]);
            rest = rest[..start].TrimEnd(Blanks);
        }

        // "Windows 7" can be told from a value too many only if it is written unlike every value.
        var word = rest.Span.TrimStart(Blanks);
        var last = word[(word.LastIndexOfAny(Blanks) + 1)..];
        return last.Length < word.Length && Numbers.IsNumber(last) && (hasWholeValue || Numbers.IsFractional(last))
            ? throw new BadFileException($"the line has more than {_dimension} values after its word.")
            : word.ToString();
    }
}
