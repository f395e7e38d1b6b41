using System.Buffers;
using System.Globalization;
using System.Text;

namespace AnnServer.Files.Text;

/// <summary>Reads a list of text, numbers and flags as JSON, Python or numpy print it.</summary>
internal static class ListLiteral
{
    private const int MostDepth = 64;

    private static readonly SearchValues<char> WordEnds = SearchValues.Create(",] \t\r\n");

    /// <summary>Null unless the whole text is one list.</summary>
    public static Value? Parse(ReadOnlySpan<char> text) =>
        text is ['[', ..] && ReadList(ref text, 0) is { } list && text.IsEmpty ? list : null;

    public static Value? ToFlag(ReadOnlySpan<char> text) =>
        bool.TryParse(text, out var flag) ? new() { Flag = flag } : null;

    private static Value? ReadList(ref ReadOnlySpan<char> text, int depth)
    {
        var list = new ValueList();
        for (text = text[1..].TrimStart(); text is not ([] or [']', ..]);)
        {
            var value = text[0] switch
            {
                '[' => depth < MostDepth ? ReadList(ref text, depth + 1) : null,
                '"' or '\'' => ReadText(ref text),
                _ => ReadWord(ref text),
            };
            if (value is null || text is [not (',' or ']' or ' ' or '\t' or '\r' or '\n'), ..]) return null;
            list.Values.Add(value);
            text = text.TrimStart();
            if (text is [',', ..]) text = text[1..].TrimStart();
        }
        if (text.IsEmpty) return null;
        text = text[1..];
        return new() { List = list };
    }

    private static Value? ReadWord(ref ReadOnlySpan<char> text)
    {
        var word = text[..Math.Max(0, text.IndexOfAny(WordEnds))];
        text = text[word.Length..];
        return Numbers.ToValue(word, '.') ?? ToFlag(word);
    }

    private static Value? ReadText(ref ReadOnlySpan<char> text)
    {
        var built = new StringBuilder();
        for (var i = 1; i < text.Length; i++)
        {
            if (text[i] == text[0])
            {
                text = text[(i + 1)..];
                var result = built.ToString();
                return UserText.IsWellFormed(result) ? new() { Text = result } : null;
            }
            if (text[i] != '\\') built.Append(text[i]);
            else if (++i == text.Length || !Unescape(text, ref i, built)) break;
        }
        return null;
    }

    private static bool Unescape(ReadOnlySpan<char> text, ref int i, StringBuilder built)
    {
        if ("\\/\"'nrtbf".IndexOf(text[i]) is >= 0 and var simple)
        {
            built.Append("\\/\"'\n\r\t\b\f"[simple]);
            return true;
        }
        var digits = text[i] switch { 'x' => 2, 'u' => 4, 'U' => 8, _ => 0 };
        if (i + digits >= text.Length
            || !uint.TryParse(text.Slice(i + 1, digits), NumberStyles.AllowHexSpecifier, null, out var code)
            || code > 0x10ffff)
        {
            return false;
        }
        i += digits;
        built.Append(code <= char.MaxValue ? ((char)code).ToString() : char.ConvertFromUtf32((int)code));
        return true;
    }
}
