using System.Buffers;
using System.Globalization;

namespace AnnServer.Files.Text;

/// <summary>Reads numbers with a point or a comma as the decimal mark, and never with a mark for thousands.</summary>
internal static class Numbers
{
    private static readonly NumberFormatInfo WithComma = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };
    private static readonly SearchValues<char> FractionMarks = SearchValues.Create(".,eE");
    private static readonly string[] MissingWords = ["na", "n/a", "#n/a", "nan", "null", "none", "<na>"];

    /// <summary>How pandas, R, SQL and spreadsheets write that there is no value.</summary>
    public static bool IsMissing(ReadOnlySpan<char> text)
    {
        foreach (var word in MissingWords)
            if (text.Equals(word, StringComparison.OrdinalIgnoreCase)) return true;
        return text.IsEmpty;
    }

    /// <summary>With either mark. NaN and infinity are words, not numbers.</summary>
    public static bool IsNumber(ReadOnlySpan<char> text) =>
        text is [.., >= '0' and <= '9' or '.'] && (TryParse(text, '.', out double _) || TryParse(text, ',', out double _));

    public static bool IsFractional(ReadOnlySpan<char> number) => number.ContainsAny(FractionMarks);

    /// <summary>As in 007, which is a code that would lose its zeros as a number.</summary>
    public static bool IsPadded(ReadOnlySpan<char> number) => number.TrimStart('-') is ['0', >= '0' and <= '9', ..];

    /// <summary>As in 1,234, where the mark could be for thousands.</summary>
    public static bool MayBeGrouped(ReadOnlySpan<char> number) =>
        number.TrimStart('-') is [not '0', .., '.' or ',', _, _, _] and { Length: <= 7 } && !number.ContainsAny('e', 'E');

    public static float Coordinate(ReadOnlySpan<char> text, char mark)
    {
        if (TryParse(text, mark, out float value) && float.IsFinite(value)) return value;
        var shown = Quote(text.ToString());
        throw new BadFileException(text switch
        {
            "" => "a value of the vector is missing.",
            "..." or "…" =>
                "the list was shortened with \"...\" when it was printed, so values are lost. Save it with .tolist().",
            _ when float.IsInfinity(value) && IsNumber(text) => $"{shown} is too large for a 32-bit float.",
            _ when IsNumber(text) =>
                $"{shown} is not a number when the decimal mark is \"{mark}\"; in a table, --decimal sets it.",
            _ => $"{shown} is not a finite number.",
        });
    }

    /// <summary>A metadata value, if the text is a number that loses nothing by being stored as one.</summary>
    public static Value? ToValue(ReadOnlySpan<char> text, char mark)
    {
        if (text is ['+', ..] || IsPadded(text) || !IsNumber(text) || !TryParse(text, mark, out double number)) return null;
        if (!IsFractional(text))
            return TryParse(text, mark, out long integer, NumberStyles.AllowLeadingSign) ? new() { Integer = integer } : null;
        var digits = text.IndexOfAny('e', 'E') is >= 0 and var exponent ? text[..exponent] : text;
        return double.IsFinite(number) && (number != 0 || !digits.ContainsAnyInRange('1', '9'))
            ? new() { Number = number }
            : null;
    }

    private static bool TryParse<T>(ReadOnlySpan<char> text, char mark, out T value, NumberStyles style = NumberStyles.Float)
        where T : struct, System.Numerics.INumberBase<T>
    {
        var format = mark == ',' ? WithComma : NumberFormatInfo.InvariantInfo;
        return T.TryParse(text, style, format, out value)
            || (text is ['\u2212', .. var size] && T.TryParse($"-{size}", style, format, out value));
    }
}
