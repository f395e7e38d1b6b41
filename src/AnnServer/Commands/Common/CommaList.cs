using AnnServer.Files.Text;

namespace AnnServer.Commands;

/// <summary>Items that commas part, within one argument. An item that holds a comma goes in double quotes, as in JSON.</summary>
internal static class CommaList
{
    /// <summary>The items as they are written, or null if a quote or a parenthesis has no partner.</summary>
    public static List<string>? Split(string text)
    {
        List<string> items = [];
        var start = 0;
        var depth = 0;
        var isQuoted = false;
        for (var i = 0; i < text.Length && depth >= 0; i++)
        {
            switch (text[i])
            {
                case '"': isQuoted = !isQuoted; break;
                case '\\' when isQuoted: i++; break;
                case '(' when !isQuoted: depth++; break;
                case ')' when !isQuoted: depth--; break;
                case ',' when !isQuoted && depth == 0:
                    items.Add(text[start..i].Trim());
                    start = i + 1;
                    break;
            }
        }
        return isQuoted || depth != 0 ? null : [.. items, text[start..].Trim()];
    }

    /// <summary>What an item in double quotes stands for. Any other item stands for itself.</summary>
    public static string Unquote(string item) =>
        item is ['"', .., '"'] && ListLiteral.Parse($"[{item}]")?.List.Values is [var only] ? only.Text : item;
}
