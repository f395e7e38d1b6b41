using System.Globalization;

namespace AnnServer.Files.Records;

/// <summary>Which columns are the id, the vectors, the expiry and the metadata. It tells the user what it chose.</summary>
internal sealed class Layout
{
    private const int MostNamesShown = 8;

    private readonly Column[] _columns;
    private readonly ReadOptions _options;
    private readonly InputFile _file;
    private readonly bool _mayGrow;

    /// <param name="hasNames">False for a table without a header.</param>
    /// <param name="mayGrow">Later rows may have columns that the first lacks.</param>
    public Layout(Column[] columns, ReadOptions options, InputFile file, bool hasNames = true, bool mayGrow = false)
    {
        _columns = columns;
        _options = options;
        _file = file;
        _mayGrow = mayGrow;
        Ignored = [.. options.IgnoredColumns.SelectMany(name => Resolve(name, "--ignore", mustExist: false))];
        foreach (var name in options.IgnoredColumns.Where(name => Resolve(name, "--ignore", mustExist: false).Length == 0))
            file.Note($"The first row has no column {Quote(name)} to ignore.");
        Column[] given = [.. options.DataColumns.SelectMany(name => Resolve(name, "--data-columns")).Distinct()];
        Named = [.. options.NamedVectors.Select(vector => new VectorColumn(vector, SourceOf(vector), options))];
        Expiry = options.ExpiryColumn is { } expiry ? Require(expiry, "--expiry-column")
            : Find(ColumnNames.Expiry) is { IsOnlyMetadata: false } own && !Ignored.Contains(own) ? own
            : null;
        Ignored.UnionWith(columns.Except(given).Where(IsTaken));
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
        (Data, Kind) = given.Length > 0 ? (given, choice.KindOf(given)) : ChooseData(choice, free);
        if (Data.Length == 0 && !mayGrow && Named.All(vector => vector.Column.IsAbsent)) throw NoData();
        if (!hasNames && Id is null && !options.UsesRowIds && free is [{ Index: 0 } first, ..] && !Data.Contains(first)
            && Named.All(vector => vector.Column != first))
        {
            Id = first;
        }
        Metadata = [.. columns.Except(Ignored).Except(Data).Where(column => column != Id)];

        CheckDistinct(Metadata);
        CheckDistinct(columns.Except(Ignored).Where(column => !column.IsOnlyMetadata));
        file.Note(string.Join(' ', Describe()));
    }

    public Column? Id { get; }

    /// <summary>One column, or one for each coordinate in order. Beside named vectors there may be none.</summary>
    public Column[] Data { get; }

    public DataKind Kind { get; }

    public VectorColumn[] Named { get; }

    /// <summary>Whether the named vectors are in the columns that an export writes.</summary>
    public bool IsExport => Named.Any(vector => ColumnNames.VectorIn(vector.Column.Name) is not null);

    public Column? Expiry { get; }

    public Column[] Metadata { get; }

    /// <summary>Left out of the metadata. They may still fill a named vector or the expiry.</summary>
    public HashSet<Column> Ignored { get; }

    public static string List(IReadOnlyList<Column> columns) => columns.Count <= MostNamesShown
        ? string.Join(", ", columns.Select(column => column.ShortLabel))
        : $"{columns[0].ShortLabel} to {columns[^1].ShortLabel} ({columns.Count} columns)";

    public static BadFileException UnknownVector(string name) => new(
        $"the file has the named vector {Quote(name)}. First make a collection that has it with `annserver create`, as " +
        "export advised; or describe it with --vector, or leave its column out with --ignore.");

    private static void CheckDistinct(IEnumerable<Column> columns)
    {
        if (columns.GroupBy(column => column.Key).FirstOrDefault(group => group.Count() > 1) is not { } twins) return;
        throw new BadFileException($"{twins.First().Label} and {twins.Last().Label} have the same name. Rename one, or pass " +
            $"--ignore {twins.Last().Index + 1}.");
    }

    private Column SourceOf(NamedVector vector) => vector.Column is { } name
        ? Require(name, "--vector")
        : Array.Find(_columns, column => !column.IsOnlyMetadata && ColumnNames.VectorIn(column.Name) == vector.Name)
            ?? Array.Find(_columns, column => column.Name == vector.Name)
            ?? Array.Find(_columns, column => column.Name.Equals(vector.Name, StringComparison.OrdinalIgnoreCase))
            ?? Column.Absent(vector.Name);

    /// <summary>Whether it is neither data nor metadata, since it holds a named vector or the expiry.</summary>
    private bool IsTaken(Column column)
    {
        if (column == Expiry || Named.Any(vector => vector.Column == column && !vector.StaysInMetadata)) return true;
        if (column.IsOnlyMetadata || Ignored.Contains(column) || ColumnNames.VectorIn(column.Name) is not { } name) return false;
        return _options.NeedsEveryVector ? throw UnknownVector(name) : true;
    }

    private (Column[] Columns, DataKind Kind) ChooseData(DataChoice choice, List<Column> free)
    {
        if (Named.Length == 0) return choice.Choose() ?? throw NoData();

        // Beside named vectors, a new collection gets an unnamed one only if a metric or a column's name asks for it.
        var isAsked = _options.Metric != Metric.Unspecified || free.Exists(column => ColumnNames.IsVector(column.Name));
        if (_options.LacksUnnamedVector || !isAsked) return ([], DataKind.Unspecified);
        var kind = _options.Kind;
        if (kind == DataKind.Unspecified) return choice.Choose() ?? throw NoData();

        // The first rows may lack the data. In an export, no other column must be taken for it.
        var usual = ColumnNames.ForData(kind);
        if (free.Find(column => column.Name == usual) is { } found) return ([found], kind);
        return (IsExport ? null : choice.Choose()) ?? (_mayGrow ? [Column.Absent(usual)] : [], kind);
    }

    private IEnumerable<string> Describe()
    {
        yield return $"Ids: {Id?.ShortLabel ?? "row numbers"}.";
        if (Data.Length > 0) yield return $"Data: {PointFile.Describe(Kind)} from {List(Data)}.";
        foreach (var vector in Named.Where(vector => _mayGrow || !vector.Column.IsAbsent))
            yield return $"Vector {Quote(vector.Name)}: {PointFile.Describe(vector.Kind)} from {vector.Column.ShortLabel}.";
        if (Expiry is not null) yield return $"Expiry: {Expiry.ShortLabel}.";
        Column[] shown = [.. Metadata.Where(column => column is not { Name: "", Content: Content.Missing })];
        yield return $"Metadata: {(shown.Length == 0 ? "none" : List(shown))}.";
    }

    private Column Require(string name, string option)
    {
        if (Find(name) is { } column) return column;
        if (!_mayGrow) throw Unknown(name, option);
        _file.Note($"The first row has no column {Quote(name)} for {option}.");
        return Column.Absent(name);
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
            $"the data with {(Named.Length == 0 ? "--data-columns" : "--vector NAME,column=COLUMN")}.");
}
