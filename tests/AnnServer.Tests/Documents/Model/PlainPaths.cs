using System.Globalization;
using System.Text.RegularExpressions;

namespace AnnServer.Tests.Documents;

/// <summary>What a key leads to in metadata, by definition.</summary>
internal static partial class PlainPaths
{
    public static Value Root(Point point) => new() { Object = new() { Fields = { point.Metadata } } };

    /// <summary>The values at the end of the path, with their lists still whole.</summary>
    public static IEnumerable<Value> Follow(Value root, string key)
    {
        IEnumerable<Value> reached = [root];
        foreach (var step in Steps().Matches(key).AsEnumerable()) reached = reached.SelectMany(value => Take(step, value));

        var isPlainName = Steps().Match(key).Groups["name"].Value == key;
        return !isPlainName && root.Object?.Fields.GetValueOrDefault(key) is { } spelledSo ? reached.Append(spelledSo) : reached;
    }

    public static IEnumerable<Value> Leaves(Value root, string key) => Follow(root, key).SelectMany(Flatten);

    /// <summary>The distinct texts, numbers and flags that a point has under a key.</summary>
    public static SortedSet<Value> Scalars(Point point, string key) =>
        new(Leaves(Root(point), key).Where(PlainValues.IsScalar), PlainValues.ScalarOrder);

    private static IEnumerable<Value> Flatten(Value value) => value.List is { } list ? list.Values.SelectMany(Flatten) : [value];

    private static IEnumerable<Value> Take(System.Text.RegularExpressions.Match step, Value value)
    {
        if (step.Groups["name"] is { Success: true } name)
            return Flatten(value).Select(one => one.Object?.Fields.GetValueOrDefault(name.Value)).OfType<Value>();

        // A value that is no list is its own only element, but has no numbered place.
        var index = step.Groups["index"].Value;
        if (index == "") return value.List is { Values: [_, ..] elements } ? elements : [value];
        return value.List?.Values.Skip(int.Parse(index, CultureInfo.InvariantCulture)).Take(1) ?? [];
    }

    [GeneratedRegex("""
        "(?<name>[^"]*)"|\[(?<index>\d*)\]|(?<name>[^.\["]+)
        """)]
    private static partial Regex Steps();
}
