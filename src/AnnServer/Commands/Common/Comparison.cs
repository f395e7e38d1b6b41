using System.Globalization;
using AnnServer.Files.Text;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>A condition such as price&lt;100, and the filters that it can stand for.</summary>
internal sealed record Comparison(string Key, string Sign, string Text)
{
    // Each further part doubles the readings of a key.
    private const int MostParts = 7;

    /// <summary>Null if the condition has no sign.</summary>
    public static Comparison? Parse(string condition)
    {
        var at = condition.AsSpan().IndexOfAny("=<>");
        if (at < 0) return null;
        var written = condition.Substring(at, condition.AsSpan(at + 1).StartsWith("=") ? 2 : 1);
        var text = condition[(at + written.Length)..].Trim();
        return at > 0 && condition.AsSpan(at - 1).StartsWith("!=")
            ? new(condition[..(at - 1)].Trim(), "!=", text)
            : new(condition[..at].Trim(), written[0] == '=' ? "=" : written, text);
    }

    /// <summary>A shell cannot show whether 7 is a number or text, so = matches both.</summary>
    public Filter OnValues(bool mayBeQuoted)
    {
        var asText = new Value { Text = mayBeQuoted ? CommaList.Unquote(Text) : Text };
        var number = Numbers.ToValue(Text, '.');
        var unsigned = number is null && Text is [not '0', ..] && ulong.TryParse(Text, NumberStyles.None, null, out var large)
            ? new Value { Unsigned = large }
            : null;
        if (Sign is "=" or "!=")
        {
            Value[] values = (number ?? unsigned ?? ListLiteral.ToFlag(Text)) is { } other ? [asText, other] : [asText];
            return Signed(AnyOf(Readings().Select(key => new Filter { Match = new() { Key = key, Values = { values } } })));
        }

        // An integer of 2^63 or more is text when it comes from a table, and a number when it comes from JSON.
        Value[] bounds = unsigned is null ? [number ?? asText] : [asText, unsigned];
        return AnyOf(Readings().SelectMany(key => bounds.Select(bound => new Filter { Between = Range(key, bound) })));
    }

    public Filter OnInstants() => Signed(new() { Instant = Range(Key, new() { Text = Text }) });

    /// <summary>Null unless the text is a count.</summary>
    public Filter? OnCount()
    {
        if (!uint.TryParse(Text, NumberStyles.None, CultureInfo.InvariantCulture, out var count)) return null;
        var bounds = new ValueCount { Key = Key };
        if (Sign is not ("<=" or ">")) bounds.Min = count;
        if (Sign is not (">=" or "<")) bounds.Max = count;
        var inclusive = new Filter { ValueCount = bounds };
        return Sign is "<" or ">" or "!=" ? new() { Negate = inclusive } : inclusive;
    }

    private static Filter AnyOf(IEnumerable<Filter> filters)
    {
        var any = new FilterList { Filters = { filters } };
        return any.Filters is [var only] ? only : new() { Any = any };
    }

    /// <summary>
    /// The server reads a.b.c as one key or as three. A nested key may hold a dot too, as in a."b.c", and a.b.c finds that when
    /// objects are flattened. So this adds the other ways to part the key at its dots.
    /// </summary>
    private IEnumerable<string> Readings()
    {
        yield return Key;
        var parts = Key.Split('.');
        if (parts.Length > MostParts || Key.AsSpan().ContainsAny('"', '[')) yield break;

        // Each bit says whether one dot parts two keys.
        for (var cuts = 1; cuts < (1 << (parts.Length - 1)) - 1; cuts++)
        {
            var rest = parts.Skip(1).Select((part, dot) => ((cuts >> dot & 1) == 1 ? "\".\"" : ".") + part);
            yield return $"\"{parts[0]}{string.Concat(rest)}\"";
        }
    }

    private Filter Signed(Filter filter) => Sign == "!=" ? new() { Negate = filter } : filter;

    private Between Range(string key, Value bound) => Sign switch
    {
        "<" => new() { Key = key, Lt = bound },
        "<=" => new() { Key = key, Lte = bound },
        ">" => new() { Key = key, Gt = bound },
        ">=" => new() { Key = key, Gte = bound },
        _ => new() { Key = key, Gte = bound, Lte = bound },
    };
}
