using System.Buffers;
using System.Globalization;
using System.Text;

namespace AnnServer;

/// <summary>Checks users' text, and makes it safe to put in a message or a log.</summary>
internal static class UserText
{
    private const int MaxShownCharacters = 64;

    /// <summary>Quotes, escapes and shortens.</summary>
    public static string Quote(string text, int maxCharacters = MaxShownCharacters)
    {
        var quoted = new StringBuilder("\"");
        var shown = 0;
        foreach (var rune in text.EnumerateRunes())
        {
            if (shown++ == maxCharacters) return quoted.Append("\"...").ToString();
            if (rune.Value is '"' or '\\') quoted.Append('\\');
            if (IsInvisible(rune)) quoted.Append(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}");
            else quoted.Append(rune);
        }
        return quoted.Append('"').ToString();
    }

    /// <summary>UTF-8 cannot hold half of a surrogate pair, so two different strings would be stored alike.</summary>
    public static bool IsWellFormed(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyInRange('\ud800', '\udfff')) return true;
        while (Rune.DecodeFromUtf16(text, out _, out var length) == OperationStatus.Done) text = text[length..];
        return text.IsEmpty;
    }

    public static bool IsInvisible(Rune rune) => Rune.GetUnicodeCategory(rune)
        is UnicodeCategory.Control or UnicodeCategory.Format
        or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
}
