using AnnServer.Files.Text;
using AnnServer.Files.Writing;

namespace AnnServer.Files.Tables;

/// <summary>
/// A column's name. After "name:json", each cell is a JSON value. The name may then be a JSON string, which makes the column
/// metadata whatever it is called.
/// </summary>
internal readonly record struct HeaderCell(string Name, bool IsJson = false, bool IsQuoted = false)
{
    private const string Suffix = ":json";

    public static HeaderCell Parse(string cell)
    {
        cell = cell.Trim();
        if (!cell.EndsWith(Suffix, StringComparison.OrdinalIgnoreCase)) return new(cell);
        var name = cell[..^Suffix.Length];
        return name is ['"', ..] && ListLiteral.Parse($"[{name}]")?.List.Values is [var only]
            ? new(only.Text, IsJson: true, IsQuoted: true)
            : new(name, IsJson: true);
    }

    public override string ToString() => (IsQuoted ? JsonText.Quote(Name, alsoEscaped: ",;|") : Name) + (IsJson ? Suffix : "");
}
