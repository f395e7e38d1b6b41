using System.Buffers;

namespace AnnServer.Files.Text;

/// <summary>
/// A vector in one piece of text, as JSON, Python, numpy, PyTorch and PostgreSQL print it, or with no brackets.
/// </summary>
internal static class NumberList
{
    private static readonly SearchValues<char> Separators = SearchValues.Create(" \t\r\n,");
    private static readonly SearchValues<char> SeparatorsWithSemicolon = SearchValues.Create(" \t\r\n;");

    /// <summary>Whether it starts as such a list does. It may still be broken further on.</summary>
    public static bool Resembles(ReadOnlySpan<char> text)
    {
        var inner = Unwrap(text, out var wasWrapped);
        var end = inner.IndexOfAny(inner.Contains(';') ? SeparatorsWithSemicolon : Separators);

        // "(2019)" is a remark, or a negative number in a ledger.
        return wasWrapped && (end >= 0 || text is [not '(', ..]) && Numbers.IsNumber(Bare(end < 0 ? inner : inner[..end]));
    }

    public static void Parse(ReadOnlySpan<char> text, List<float> values)
    {
        values.Clear();
        var rest = Unwrap(text, out _);
        if (rest is ['[' or '(' or '{', ..])
            throw new BadFileException("the list's brackets do not close, or hold further lists.");

        // Semicolons part the values where the comma is the decimal mark.
        var (separator, separators) = rest.Contains(';') ? (';', SeparatorsWithSemicolon) : (',', Separators);
        var mark = separator == ';' && rest.Contains(',') ? ',' : '.';
        var mayHaveDecimalCommas = separator == ',' && !rest.Contains('.');
        int tight = 0;
        int spaced = 0;
        int blank = 0;
        while (!rest.IsEmpty)
        {
            var end = rest.IndexOfAny(separators) is >= 0 and var found ? found : rest.Length;
            values.Add(Numbers.Coordinate(Bare(rest[..end]).Trim("'\""), mark));
            rest = rest[end..].TrimStart();
            if (rest.IsEmpty) break;
            if (rest[0] != separator) blank++;
            else if (rest.Length > 1 && !char.IsWhiteSpace(rest[1])) tight++;
            else spaced++;
            if (rest[0] == separator) rest = rest[1..].TrimStart();
        }
        if ((blank > 0 && tight + spaced > 0) || (mayHaveDecimalCommas && tight > 0 && spaced > 0))
        {
            throw new BadFileException(
                "the list parts its values in more than one way, so a comma may be a decimal mark. Write [0.5, 1] or [0,5; 1].");
        }
    }

    private static ReadOnlySpan<char> Unwrap(ReadOnlySpan<char> text, out bool wasWrapped)
    {
        text = text.Trim();
        var length = text.Length;
        if ((text.StartsWith("array([") || text.StartsWith("tensor([")) && text is [.., ')'] && text.Contains(']'))
            text = text[text.IndexOf('[')..(text.LastIndexOf(']') + 1)];
        while (text is ['[', .., ']'] or ['(', .., ')'] or ['{', .., '}']) text = text[1..^1].Trim();
        wasWrapped = text.Length < length;
        return text;
    }

    // numpy 2 prints a scalar in a Python list as np.float32(0.5).
    private static ReadOnlySpan<char> Bare(ReadOnlySpan<char> value) =>
        value is ['n', 'p', '.', .., ')'] && value.IndexOf('(') is > 0 and var open ? value[(open + 1)..^1] : value;
}
