using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>--where: conditions that must all hold. Each is a comparison, or a call such as exists(KEY).</summary>
internal static partial class FilterOption
{
    // The server's own limit is lower. This one keeps the parser within its stack.
    private const int MostDepth = 100;

    private static readonly Dictionary<string, string> Forms = new()
    {
        ["all"] = "all(CONDITION, ...)",
        ["any"] = "any(CONDITION, ...)",
        ["not"] = "not(CONDITION)",
        ["ids"] = "ids(ID, ...)",
        ["exists"] = "exists(KEY)",
        ["null"] = "null(KEY)",
        ["empty"] = "empty(KEY)",
        ["words"] = "words(KEY, TEXT)",
        ["contains"] = "contains(KEY, TEXT)",
        ["time"] = "time(KEY>=2030-01-31T12:00:00Z)",
        ["count"] = "count(KEY>=N)",
        ["element"] = "element(KEY, CONDITION, ...)",
        ["near"] = "near(KEY, LAT, LON, METRES)",
        ["box"] = "box(KEY, SOUTH, WEST, NORTH, EAST)",
        ["has-vector"] = "has-vector(NAME)",
        ["expires-by"] = "expires-by(2030-01-31T12:00:00Z)",
    };

    public static Option<string[]> Create() => Flags.Texts("--where", "CONDITION",
        "Only points that match KEY=VALUE, also with !=, <, <=, > and >=, where KEY may be a path such as author.name; or " +
        $"{string.Join(", ", Forms.Values)}. Repeat it for more");

    public static Filter? Parse(IReadOnlyList<string>? conditions) =>
        conditions is null or [] ? null : All(conditions, depth: 0);

    private static Filter All(IEnumerable<string> conditions, int depth) =>
        new() { All = new() { Filters = { conditions.Select(condition => Parse(condition, depth)) } } };

    private static Filter Parse(string condition, int depth)
    {
        if (depth > MostDepth) throw CommandException.Usage($"A condition has more than {MostDepth} levels of parentheses.");

        // The parenthesis must close at the very end, since count(*)>5 compares the key count(*).
        var call = Call().Match(condition);
        var name = call.Groups[1].Value;
        if (Forms.TryGetValue(name, out var form) && CommaList.Split(call.Groups[2].Value) is { } arguments)
        {
            return Parse(name, arguments, depth + 1) ?? throw CommandException.Usage(
                $"{UserText.Quote(condition)} should have the form {form}. Put a text that holds a comma in double quotes.");
        }

        // Only within a call may the key be empty, or the value be in quotes. A misspelt call must not pass for a key.
        var comparison = Comparison.Parse(condition);
        if (comparison is null || UnclosedCall().IsMatch(comparison.Key) || (depth == 0 && condition[0] is '=' or '<' or '>'))
        {
            throw CommandException.Usage(
                $"A condition is such as price<100 or exists(price), not {UserText.Quote(condition)}. --help lists them all.");
        }
        return comparison.OnValues(mayBeQuoted: depth > 0);
    }

    private static Filter? Parse(string name, List<string> arguments, int depth) => (name, arguments) switch
    {
        ("has-vector", [var vector]) => new() { HasVector = CommaList.Unquote(vector) },
        ("all", _) => All(arguments, depth),
        ("any", _) => new() { Any = All(arguments, depth).All },
        ("not", [var inner]) => new() { Negate = Parse(inner, depth) },
        ("ids", _) when !arguments.Contains("") => new() { Ids = new() { Ids_ = { arguments.Select(CommaList.Unquote) } } },
        ("exists", [var key]) => new() { Exists = key },
        ("null", [var key]) => new() { IsNull = key },
        ("empty", [var key]) => new() { IsEmpty = key },
        ("words", [var key, var text]) => new() { Words = new() { Key = key, Text = CommaList.Unquote(text) } },
        ("contains", [var key, var text]) => new() { Substring = new() { Key = key, Text = CommaList.Unquote(text) } },
        ("time", [var test]) => Comparison.Parse(test)?.OnInstants(),
        ("count", [var test]) => Comparison.Parse(test)?.OnCount(),
        ("element", [var key, _, ..]) => new() { Element = new() { Key = key, Filter = All(arguments[1..], depth) } },
        ("near", [var key, .. var rest]) when ToNumbers(rest) is [var lat, var lon, var metres] =>
            new() { GeoRadius = new() { Key = key, Centre = Place(lat, lon), Metres = metres } },
        ("box", [var key, .. var rest]) when ToNumbers(rest) is [var south, var west, var north, var east] =>
            new() { GeoBox = new() { Key = key, SouthWest = Place(south, west), NorthEast = Place(north, east) } },
        ("expires-by", [var time]) => new() { ExpiresBy = time },
        _ => null,
    };

    private static GeoPoint Place(double lat, double lon) => new() { Lat = lat, Lon = lon };

    private static List<double>? ToNumbers(List<string> texts) =>
        texts.TrueForAll(text => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _))
            ? texts.ConvertAll(text => double.Parse(text, CultureInfo.InvariantCulture))
            : null;

    [GeneratedRegex(@"^\s*([a-z-]+)\((.*)\)\s*\z", RegexOptions.Singleline)]
    private static partial Regex Call();

    [GeneratedRegex(@"^[a-z-]+\([^)]*\z")]
    private static partial Regex UnclosedCall();
}
