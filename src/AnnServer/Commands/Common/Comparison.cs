using System.Globalization;
using AnnServer.Files.Text;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>A condition such as price&lt;100, and the filters that it can stand for.</summary>
internal sealed record Comparison(string Key, string Sign, string Text)
{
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
            return Signed(new() { Match = new() { Key = Key, Values = { values } } });
        }

        // An integer of 2^63 or more is text when it comes from a table, and a number when it comes from JSON.
        var range = new Filter { Between = Range(number ?? asText) };
        return unsigned is null ? range : new() { Any = new() { Filters = { range, new Filter { Between = Range(unsigned) } } } };
    }

    public Filter OnInstants() => Signed(new() { Instant = Range(new() { Text = Text }) });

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

    private Filter Signed(Filter filter) => Sign == "!=" ? new() { Negate = filter } : filter;

    private Between Range(Value bound) => Sign switch
    {
        "<" => new() { Key = Key, Lt = bound },
        "<=" => new() { Key = Key, Lte = bound },
        ">" => new() { Key = Key, Gt = bound },
        ">=" => new() { Key = Key, Gte = bound },
        _ => new() { Key = Key, Gte = bound, Lte = bound },
    };
}
