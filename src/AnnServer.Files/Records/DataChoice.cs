namespace AnnServer.Files.Records;

/// <summary>Picks the columns that hold the data, by the surest sign first.</summary>
/// <param name="columns">Those that have no other use yet.</param>
/// <param name="firstMayBeId">The table has no header to tell ids from the first coordinate.</param>
internal sealed class DataChoice(List<Column> columns, ReadOptions options, bool firstMayBeId)
{
    public (Column[] Columns, DataKind Kind)? Choose()
    {
        var chosen = One(column => ColumnNames.IsVector(column.Name)
                && column.Content is Content.Numbers or Content.Texts or Content.Sparse)
            ?? One(IsNamedForItsKind)
            ?? Vectors()
            ?? Axes()
            ?? One(column => ColumnNames.IsVector(column.Name) && column.Content == Content.Text)
            ?? First(column => column.Name.Equals("text", StringComparison.OrdinalIgnoreCase))
            ?? One(column => ColumnNames.IsText(column.Name))
            ?? One(column => ColumnNames.IsVector(column.Name))
            ?? OtherNumbers()
            ?? One(column => column.Content == Content.Texts)
            ?? One(column => column.Content == Content.Text && !(firstMayBeId && column.Index == 0 && columns.Count > 1))
            ?? IntegerSets();
        return chosen is null ? null : (chosen, KindOf(chosen));
    }

    public DataKind KindOf(Column[] chosen) => chosen is [var only]
        ? KindsOf(only).Append(only.Content is Content.Numbers or Content.Texts ? DataKind.Tokens : DataKind.Text)
            .Concat(Enum.GetValues<DataKind>().Skip(1)).First(options.Wants)
        : options.NumbersKind;

    private static DataKind[] KindsOf(Column column) => column.Content switch
    {
        not Content.Texts when ColumnNames.IsText(column.Name) => [DataKind.Text],
        _ when ColumnNames.IsBits(column.Name) => [DataKind.Bits],
        Content.Numbers when ColumnNames.IsTokens(column.Name) => [DataKind.Tokens],
        Content.Numbers => [DataKind.Dense, DataKind.Bits],
        Content.Texts when ColumnNames.IsVector(column.Name) => [DataKind.Dense, DataKind.Bits],
        Content.Texts => [DataKind.Tokens],
        Content.Sparse => [DataKind.Sparse],
        _ when column.Content == Content.Number || ColumnNames.IsVector(column.Name) => [DataKind.Dense, DataKind.Bits],
        _ => [DataKind.Text],
    };

    private static bool IsNamedForItsKind(Column column) => column.Content switch
    {
        Content.Sparse => ColumnNames.IsSparse(column.Name),
        Content.Texts => ColumnNames.IsTokens(column.Name),
        Content.Numbers => ColumnNames.IsTokens(column.Name) || ColumnNames.IsBits(column.Name),
        _ => column.Content == Content.Text && ColumnNames.IsBits(column.Name),
    };

    private static Column[]? Only(List<Column[]> choices) => choices.Count > 1
        ? throw new BadFileException(
            $"the data could be {string.Join(" or ", choices.Take(4).Select(Layout.List))}. Name it with " +
            "--data-columns.")
        : choices.FirstOrDefault();

    private IEnumerable<Column[]> Each(Func<Column, bool> test) =>
        columns.Where(column => test(column) && KindsOf(column).Any(options.Wants)).Select(column => new[] { column });

    private Column[]? One(Func<Column, bool> test) => Only([.. Each(test)]);

    private Column[]? First(Func<Column, bool> test) => Each(test).FirstOrDefault();

    /// <summary>A column of lists, or a family such as x0, x1, x2, in the order of its numbers.</summary>
    private Column[]? Vectors()
    {
        var families = columns.Select(column => (Column: column, Parts: ColumnNames.Numbered(column.Name)))
            .Where(member => member.Parts is not null && options.Wants(options.NumbersKind))
            .GroupBy(member => member.Parts!.Value.Stem)
            .Select(family => family.OrderBy(member => member.Parts!.Value.Number).Select(member => member.Column).ToArray())
            .Where(family => family.Length > 1 && 2 * family.Count(column => column.Content == Content.Number) >= family.Length);
        var lists = Each(column => column.Content is Content.Numbers or Content.Sparse && !ColumnNames.IsText(column.Name));
        return Only([.. lists, .. families]);
    }

    private Column[]? IntegerSets() => options.Wants(DataKind.Tokens)
        ? Only([.. columns.Where(column => column.Content == Content.Numbers).Select(column => new[] { column })])
        : null;

    private Column[]? Axes()
    {
        Column[] axes = [.. columns.Where(column => ColumnNames.IsAxis(column.Name))];
        var hasOthers = Numeric().Except(axes).Any(column => column.Name.Length == 1);
        return axes.Length > 1 && !hasOthers && axes.Any(axis => axis.Content == Content.Number)
            && options.Wants(options.NumbersKind)
            ? [.. axes.OrderBy(axis => axis.Name, StringComparer.OrdinalIgnoreCase)]
            : null;
    }

    private Column[] Numeric() =>
        [.. columns.Where(column => column.Content == Content.Number && !ColumnNames.IsLabel(column.Name))];

    private Column[]? OtherNumbers()
    {
        var numeric = Numeric();
        if (numeric.Length == 0 || !options.Wants(options.NumbersKind)) return null;

        // A lone number beside text is more likely a score or an id than a vector.
        if (numeric.Length == 1 && options.Wants(DataKind.Text) && columns.Exists(column => column.Content == Content.Text))
            return null;

        // Without names, a gap among the coordinates is a broken one.
        if (numeric[0].Name.Length == 0)
            numeric = [.. columns.Where(column => column.Index >= numeric[0].Index && column.Index <= numeric[^1].Index)];
        if (!firstMayBeId || !numeric[0].LooksLikeIds || numeric.Length == options.Dimension) return numeric;
        return numeric.Length - 1 == options.Dimension
            ? numeric[1..]
            : throw new BadFileException(
                "its rising integers may be ids or the first coordinate. Pass --id-column 1 for ids, or " +
                "--row-ids for a coordinate.").In(numeric[0].Label);
    }
}
