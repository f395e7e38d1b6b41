using AnnServer.Engine.Model;

namespace AnnServer.Engine.Validation;

/// <summary>Each method returns what is wrong, as the rest of a sentence about its argument, or null.</summary>
internal static class ValueRules
{
    public static string? TextProblem(string text) =>
        UserText.IsWellFormed(text) ? null : "holds half of a surrogate pair; it must be valid Unicode";

    public static string? ScalarProblem(Value value) => value.Kind switch
    {
        ValueKind.None => "has no value set; set text, integer, number or flag",
        ValueKind.List => "is a list; it must be text, an integer, a number or a flag",
        ValueKind.Number when !double.IsFinite(value.Number) => $"is {value.Number}; numbers must be finite",
        ValueKind.Text => TextProblem(value.Text),
        _ => null,
    };

    public static string? Problem(Value value, int maxDepth, int depth = 0)
    {
        if (value.Kind != ValueKind.List) return ScalarProblem(value);
        if (depth == maxDepth) return $"nests lists too deeply; the limit is {maxDepth} levels";
        for (var i = 0; i < value.List.Count; i++)
        {
            if (Problem(value.List[i], maxDepth, depth + 1) is { } problem) return $"at [{i}] {problem}";
        }
        return null;
    }
}
