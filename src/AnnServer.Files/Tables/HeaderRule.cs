using AnnServer.Files.Records;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>Decides whether a table's first row names its columns.</summary>
internal static class HeaderRule
{
    public static bool HasHeader(IReadOnlyList<SampleRow> rows, ReadOptions options, InputFile file)
    {
        if (options.HasHeader is { } given) return given;
        var first = rows[0];
        var body = rows.Skip(1).Where(row => row.Cells.Length == first.Cells.Length).ToList();
        var columns = Enumerable.Range(0, first.Cells.Length).ToList();
        var values = columns.FindAll(i => SampleRow.IsValue(first.Contents[i]));
        var names = options.DataColumns.Concat(options.NamedVectors.Select(vector => vector.Column ?? vector.Name));
        var isNamed = first.HasKnownName || names.Append(options.IdColumn).Append(options.ExpiryColumn).Any(name =>
            name is not null && !Numbers.IsNumber(name) && first.Cells.Contains(name, StringComparer.OrdinalIgnoreCase));
        var isUnlikeBody = columns.Exists(i => first.Contents[i] is Content.Text or Content.Number
            && UsualContent(body, i) is var usual && SampleRow.IsValue(usual) && usual != first.Contents[i]);

        if (values.Count == 0)
            return isNamed || isUnlikeBody || body.Count == 0 ? true : throw Ambiguous(first, "it looks like the rows below it");
        if (values.Exists(i => first.Contents[i] != Content.Number || Numbers.IsFractional(first.Cells[i]))) return false;

        // pandas and R name columns by counting.
        var countsFromZero = Counts(0);
        if (isNamed && (isUnlikeBody || ((countsFromZero || Counts(1)) && values.Count > 1))) return true;
        if (countsFromZero && (isUnlikeBody || first.Cells[0].Length == 0)) return true;
        if (isUnlikeBody) throw Ambiguous(first, "it mixes numbers with text where the rows below have numbers");
        if (body.Count == 0) return false;

        var isAboveFractions = body.TrueForAll(row => values.TrueForAll(i => Numbers.IsFractional(row.Cells[i])));
        if (countsFromZero && isAboveFractions && values.Count > 1)
        {
            file.Note($"Line {first.Line} counts from 0, and is read as pandas' names for the columns; --no-header keeps it.");
            return true;
        }
        return (countsFromZero && (values.Count > 1 || isAboveFractions)) || (Counts(1) && values.Count > 2 && isAboveFractions)
            ? throw Ambiguous(first, "it counts the columns")
            : false;

        bool Counts(int start) => values.Index().All(value => first.Cells[value.Item] == $"{start + value.Index}");
    }

    /// <summary>What most of a column's cells hold, so that one broken cell is an error and does not change the column.</summary>
    public static Content UsualContent(IEnumerable<SampleRow> rows, int column) =>
        Statistics.Mode(rows.Select(row => row.Contents[column]).Where(content => content != Content.Missing)
            .OrderBy(content => content == Content.Text));

    private static BadFileException Ambiguous(SampleRow row, string reason) => new BadFileException(
        $"this may be a header or a row of data, because {reason}. Pass --header or --no-header.").AtLine(row.Line);
}
