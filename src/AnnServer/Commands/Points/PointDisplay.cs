using System.CommandLine;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>What a command shows of a point: its text, its expiry and its metadata. Whole vectors are for export.</summary>
internal static class PointDisplay
{
    // Past this many keys, columns would be too narrow to read.
    private const int MostKeyColumns = 6;

    public static Option<string[]> KeysOption() => Flags.Texts("--keys", "KEYS", "Show only these top-level keys: a,b,c");

    /// <summary>Asks for the keys that were named, or else for all of them and for the vectors that are text.</summary>
    public static PartChoice Choose(string[]? keys, IEnumerable<KeyValuePair<string, VectorSettings>> vectors)
    {
        var choice = new PartChoice { Parts = { Part.Metadata } };
        foreach (var list in keys ?? []) choice.MetadataKeys.Add((CommaList.Split(list) ?? [list]).Select(CommaList.Unquote));
        if (choice.MetadataKeys.Count > 0) return choice;
        choice.Vectors.Add(vectors.Where(vector => vector.Value.DataKind == DataKind.Text).Select(vector => vector.Key));
        if (choice.Vectors.Count > 0) choice.Parts.Add(Part.Data);
        return choice;
    }

    public static string Show(Value? value) => value is null ? "" : value.HasText ? value.Text : JsonText.Of(value);

    /// <param name="measures">Such as its distance, already JSON.</param>
    public static string ToJson(Point point, params IEnumerable<(string, string)> measures)
    {
        List<(string, string)> entries = [("id", JsonText.Quote(point.Id)), .. measures];
        if (point.Data is { HasText: true }) entries.Add(("text", JsonText.Quote(point.Data.Text)));
        if (point.Vectors.Count > 0)
            entries.Add(("texts", JsonText.Object(point.Vectors.Select(text => (text.Key, JsonText.Quote(text.Value.Text))))));
        if (point.ExpiresAt.Length > 0) entries.Add(("expiresAt", JsonText.Quote(point.ExpiresAt)));
        return JsonText.Object([.. entries, ("metadata", JsonText.Of(point.Metadata))]);
    }

    /// <param name="headings">Of the first columns, as <see cref="Table"/> takes them.</param>
    /// <param name="rows">Each with its cells in those columns.</param>
    public static Table Tabulate(string?[] headings, IReadOnlyList<(string?[] Cells, Point Point)> rows)
    {
        var points = rows.Select(row => row.Point).ToList();
        List<(string Heading, Func<Point, string> Cell)> columns = [];
        if (points.Exists(point => point.Data is not null)) columns.Add(("TEXT", point => point.Data?.Text ?? ""));

        // A text that is also in the metadata is shown once.
        var texts = points.SelectMany(point => point.Vectors
            .Where(vector => !point.Metadata.Values.Any(value => value.Text == vector.Value.Text)).Select(vector => vector.Key));
        foreach (var name in texts.Distinct().Order(StringComparer.Ordinal))
            columns.Add(($"TEXT:{name}", point => point.Vectors.GetValueOrDefault(name)?.Text ?? ""));
        if (points.Exists(point => point.ExpiresAt.Length > 0)) columns.Add(("EXPIRES", point => point.ExpiresAt));

        var keys = points.SelectMany(point => point.Metadata.Keys).Distinct().Order(StringComparer.Ordinal).ToList();
        if (keys.Count > MostKeyColumns) columns.Add(("METADATA", point => JsonText.Of(point.Metadata)));
        else foreach (var key in keys) columns.Add((key, point => Show(point.Metadata.GetValueOrDefault(key))));

        var table = new Table([.. headings, .. columns.Select(column => column.Heading)]);
        foreach (var (cells, point) in rows) table.Add([.. cells, .. columns.Select(column => column.Cell(point))]);
        return table;
    }
}
