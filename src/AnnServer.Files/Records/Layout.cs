using System.Globalization;

namespace AnnServer.Files.Records;

/// <summary>Which columns are the id, the data and the metadata. It tells the user what it chose.</summary>
internal sealed class Layout
{
    private const int MostNamesShown = 8;

    private readonly Column[] _columns;

    /// <param name="hasNames">False for a table without a header.</param>
    public Layout(Column[] columns, ReadOptions options, InputFile file, bool hasNames = true)
    {
        _columns = columns;
        Ignored = [.. options.IgnoredColumns.SelectMany(name => Resolve(name, "--ignore", mustExist: false))];
        foreach (var name in options.IgnoredColumns.Where(name => Resolve(name, "--ignore", mustExist: false).Length == 0))
            file.Note($"The first row has no column {Quote(name)} to ignore.");
        Column[] given = [.. options.DataColumns.SelectMany(name => Resolve(name, "--data-columns")).Distinct()];
        List<Column> free = [.. columns.Except(Ignored).Except(given).Where(column => !column.IsOnlyMetadata)];

        var indexes = free.FindAll(column => hasNames && (column is { Index: 0, Name: "" } || ColumnNames.IsIndex(column.Name)));
        Id = options.IdColumn is { } named ? Find(named) ?? throw Unknown(named, "--id-column")
            : options.UsesRowIds ? null
            : free.Find(column => column.Name == "id") ?? free.Find(column => ColumnNames.IsId(column.Name))
                ?? indexes.FirstOrDefault();
        free.RemoveAll(column => column == Id || indexes.Contains(column));
        foreach (var index in indexes.Where(index => index.Content == Content.Number && index != Id))
        {
            Ignored.Add(index);
            file.Note($"pandas' index, {index.Label}, is left out.");
        }

        var choice = new DataChoice(free, options, firstMayBeId: !hasNames && Id is null && !options.UsesRowIds);
        (Data, Kind) = given.Length > 0 ? (given, choice.KindOf(given)) : choice.Choose() ?? throw NoData();
        if (!hasNames && Id is null && !options.UsesRowIds && free is [{ Index: 0 } first, ..] && !Data.Contains(first))
            Id = first;
        Metadata = [.. columns.Except(Ignored).Except(Data).Where(column => column != Id)];

        CheckDistinct(Metadata);
        CheckDistinct(columns.Except(Ignored).Where(column => !column.IsOnlyMetadata));
        Column[] shown = [.. Metadata.Where(column => column is not { Name: "", Content: Content.Missing })];
        file.Note($"Ids: {Id?.ShortLabel ?? "row numbers"}. Data: {PointFile.Describe(Kind)} from {List(Data)}. " +
            $"Metadata: {(shown.Length == 0 ? "none" : List(shown))}.");
    }

    public Column? Id { get; }

    /// <summary>One column, or one for each coordinate in order.</summary>
    public Column[] Data { get; }

    public DataKind Kind { get; }

    public Column[] Metadata { get; }

    public HashSet<Column> Ignored { get; }

    public static string List(IReadOnlyList<Column> columns) => columns.Count <= MostNamesShown
        ? string.Join(", ", columns.Select(column => column.ShortLabel))
        : $"{columns[0].ShortLabel} to {columns[^1].ShortLabel} ({columns.Count} columns)";

    private static void CheckDistinct(IEnumerable<Column> columns)
    {
        if (columns.GroupBy(column => column.Key).FirstOrDefault(group => group.Count() > 1) is not { } twins) return;
        throw new BadFileException($"{twins.First().Label} and {twins.Last().Label} have the same name. Rename one, or pass " +
            $"--ignore {twins.Last().Index + 1}.");
    }

    private Column? Find(string name) =>
        Array.Find(_columns, column => column.Name == name)
        ?? Array.Find(_columns, column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? (int.TryParse(name, CultureInfo.InvariantCulture, out var number) ? _columns.ElementAtOrDefault(number - 1) : null);

    private Column[] Resolve(string name, string option, bool mustExist = true)
    {
        if (Find(name) is { } column) return [column];
        if (name.Split(':') is [var from, var to] && (from == "" ? _columns[0] : Find(from)) is { } first
            && (to == "" ? _columns[^1] : Find(to)) is { } last && first.Index <= last.Index)
        {
            return _columns[first.Index..(last.Index + 1)];
        }
        return mustExist ? throw Unknown(name, option) : [];
    }

    private BadFileException Unknown(string name, string option) =>
        new($"{option} names {Quote(name)}, but the file has {List(_columns)}.");

    private BadFileException NoData() =>
        new($"no column holds data that suits the metric or collection; the file has {List(_columns)}. Check --metric, or name " +
            "the data with --data-columns.");
}
