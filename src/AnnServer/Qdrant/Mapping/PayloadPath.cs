using System.Globalization;
using System.Text.RegularExpressions;
using AnnServer.Engine.Model;

namespace AnnServer.Qdrant.Mapping;

/// <summary>One step of a path: into an object, to one element of a list, or, with neither set, to each element.</summary>
internal readonly record struct PayloadStep(string? Key, int? Index = null);

/// <summary>A key as Qdrant reads it: <c>a.b</c>, <c>a[0]</c>, <c>a[].b</c> or <c>"a.b"</c>.</summary>
internal sealed partial class PayloadPath(PayloadStep[] steps)
{
    private const int MaxSteps = 128;
    private const int MaxLength = 4096;

    public PayloadStep[] Steps => steps;

    /// <summary>The engine's spelling. Quotes keep it from also meaning a top-level key that has a dot in it.</summary>
    public string Key => steps is [{ Key: [_, ..] key }] && !key.AsSpan().ContainsAny('.', '[') ? key : Spell(steps);

    /// <summary>The same for <c>a</c> and <c>a[]</c>, which one index serves.</summary>
    public string IndexName => Spell(steps is [.. var rest, (null, null)] ? rest : steps);

    /// <summary>The path to each element of the list here.</summary>
    public PayloadPath Elements => steps[^1] is (null, null) ? this : new([.. steps, new(null)]);

    public static PayloadPath Parse(string text)
    {
        if (text.Length > MaxLength) throw Refusals.Wrong($"A path in a payload has at most {MaxLength} characters.");
        var match = Syntax().Match(text);
        var parts = match.Groups["step"].Captures;
        return match.Success && parts.Count <= MaxSteps
            ? new([.. parts.Select(part => StepOf(part.Value))])
            : throw Refusals.Wrong($"{UserText.Quote(text)} is not a path in a payload, such as a.b, a[0], a[].b or \"a.b\".");
    }

    /// <summary>The path to something within each element of the list here.</summary>
    public PayloadPath Within(PayloadPath inner) => new([.. Elements.Steps, .. inner.Steps]);

    /// <summary>
    /// The engine takes a lone value for a list of one, and Qdrant does not. So this adds that no list stands before a dot, and
    /// that one does stand before the first <c>[]</c>.
    /// </summary>
    public Filter Strictly(Filter condition)
    {
        List<Filter> all = [condition];
        for (var i = 1; i < steps.Length && steps[i - 1] is not (null, null); i++)
        {
            var isList = new Filter.Exists(Spell([.. steps[..i], new(null, 0)]));
            if (steps[i].Key is not null) all.Add(new Filter.Negate(isList));
            else if (steps[i].Index is null) all.Add(isList);
        }
        return all.Count == 1 ? condition : new Filter.All(all);
    }

    /// <summary>Makes a patch change the object at the end of some steps.</summary>
    public static Mutation.Patch Aim(Mutation.Patch patch, PayloadStep[] steps) => patch with
    {
        Within = [.. steps.Select(step => step.Key ?? $"{step.Index}")],
        ListSteps = [.. Enumerable.Range(0, steps.Length).Where(place => steps[place].Key is null)],
    };

    public static string Spell(PayloadStep[] steps) =>
        string.Concat(steps.Select(step => step.Key is { } key ? $".\"{key}\"" : $"[{step.Index}]")).TrimStart('.');

    private static PayloadStep StepOf(string text) => text switch
    {
        "[]" => new(null),
        ['[', .. var digits, ']'] => new(null, int.Parse(digits, CultureInfo.InvariantCulture)),
        _ => new(text.Trim('"')),
    };

    [GeneratedRegex("""^(?:(?<step>"[^"]*"|[^."\[\]]+)(?<step>\[[0-9]{0,9}\])*(?:\.(?!\z)|\z))+\z""")]
    private static partial Regex Syntax();
}
