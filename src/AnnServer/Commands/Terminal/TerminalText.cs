using System.Globalization;
using System.Text;

namespace AnnServer.Commands;

internal static class TerminalText
{
    /// <summary>The terminal's width, or the usual one if it does not say.</summary>
    public static int Columns => Console.WindowWidth is > 1 and var columns ? columns : 80;

    /// <summary>How many columns escaped text takes.</summary>
    public static int Width(string text) => text.EnumerateRunes().Sum(Width);

    /// <summary>Cuts escaped text to a width, and marks the cut.</summary>
    public static string Shorten(string text, int width)
    {
        if (Width(text) <= width) return text;
        var used = 0;
        return string.Concat(text.EnumerateRunes().TakeWhile(rune => (used += Width(rune)) < width)) + "…";
    }

    /// <summary>Spells out whatever could move the cursor, recolour, break the line or reorder it.</summary>
    public static string Escape(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~')) return text;
        var escaped = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            escaped.Append(rune.Value switch
            {
                '\n' => "\\n",
                '\r' => "\\r",
                '\t' => "\\t",
                _ when UserText.IsInvisible(rune) => string.Create(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}"),
                _ => rune.ToString(),
            });
        }
        return escaped.ToString();
    }

    // The main blocks of East Asian scripts and emoji are two columns wide.
    private static int Width(Rune rune) => rune.Value switch
    {
        _ when Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.EnclosingMark => 0,
        (>= 0x1100 and <= 0x115f) or (>= 0x2e80 and <= 0xa4cf) or (>= 0xac00 and <= 0xd7a3) or (>= 0xf900 and <= 0xfaff)
            or (>= 0xff00 and <= 0xff60) or (>= 0x1f300 and <= 0x1faff) or (>= 0x20000 and <= 0x3ffff) => 2,
        _ => 1,
    };
}
