using AnnServer.Engine.Model;

namespace AnnServer.Engine.Validation;

/// <summary>Each method returns what is wrong, as the rest of a sentence about its argument, or null.</summary>
internal static class ValueRules
{
    /// <summary>An object counts as this many levels, since it nests deeper than a list does in a message.</summary>
    public const int ObjectLevels = 2;

    public static string TooDeep(int maxDepth) =>
        $"nests too deeply; the limit is {maxDepth} levels, and an object counts as {ObjectLevels}";

    public static string? InstantProblem(string text) =>
        Instant.Parse(text) is null ? $"is {UserText.Quote(text)}; it must be an RFC 3339 time, such as {Instant.Example}" : null;

    public static string? TextProblem(string text) =>
        UserText.IsWellFormed(text) ? null : "holds half of a surrogate pair; it must be valid Unicode";

    public static string? TextProblem(IEnumerable<string> texts) =>
        texts.Select(TextProblem).FirstOrDefault(problem => problem is not null);

    public static string? ScalarProblem(Value value) => value.Kind switch
    {
        ValueKind.None => "has no value set; set text, integer, number or flag",
        ValueKind.List => "is a list; it must be text, an integer, a number or a flag",
        ValueKind.Object => "is an object; it must be text, an integer, a number or a flag",
        ValueKind.Null => "is null; it must be text, an integer, a number or a flag",
        ValueKind.Number when !double.IsFinite(value.Number) => $"is {value.Number}; numbers must be finite",
        ValueKind.Text => TextProblem(value.Text),
        _ => null,
    };

    public static string? Problem(Value value, int maxDepth, int depth = 0)
    {
        if (value.Kind == ValueKind.Null) return null;
        if (value.Kind == ValueKind.Object) return ObjectProblem(value.Fields, maxDepth, depth + ObjectLevels);
        if (value.Kind != ValueKind.List) return ScalarProblem(value);
        if (depth >= maxDepth) return $"nests lists too deeply; the limit is {maxDepth} levels";
        for (var i = 0; i < value.List.Count; i++)
        {
            if (Problem(value.List[i], maxDepth, depth + 1) is { } problem) return $"at [{i}] {problem}";
        }
        return null;
    }

    private static string? ObjectProblem(IReadOnlyList<Field> fields, int maxDepth, int depth)
    {
        if (depth > maxDepth) return TooDeep(maxDepth);
        foreach (var (key, value) in fields)
        {
            if ((TextProblem(key) ?? Problem(value, maxDepth, depth)) is { } problem)
                return $"at [{UserText.Quote(key)}] {problem}";
        }
        return null;
    }
}
