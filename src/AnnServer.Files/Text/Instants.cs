using System.Globalization;
using System.Text.RegularExpressions;
using AnnServer.Files.Records;

namespace AnnServer.Files.Text;

/// <summary>Reads expiry times, so that a bad one is found before anything is written.</summary>
internal static partial class Instants
{
    /// <summary>Also takes what pandas and PostgreSQL print: a space for the T, and +0100 or +01. Empty stays empty.</summary>
    /// <param name="column">In an export's own, the text stays as the server gave it.</param>
    public static string ToRfc3339(string text, string column)
    {
        if (text.Length == 0 || column == ColumnNames.Expiry) return text;
        var parts = Instant().Match(text).Groups;
        if (!DateOnly.TryParseExact(parts["date"].Value, "O", CultureInfo.InvariantCulture, default, out _))
            throw new BadFileException($"{Quote(text)} is not a time with its zone, such as 2030-01-31T12:00:00Z.");
        var minutes = parts["minutes"].Success ? parts["minutes"].Value : "00";
        var zone = parts["utc"].Success ? parts["utc"].Value : $"{parts["hours"]}:{minutes}";
        return $"{parts["date"]}{parts["mark"].Value.Replace(' ', 'T')}{parts["time"]}{zone}";
    }

    [GeneratedRegex("""
        ^(?<date>[0-9-]{10}) (?<mark>[Tt\ ]) (?<time>([01][0-9]|2[0-3]):[0-5][0-9]:([0-5][0-9]|60)(\.[0-9]+)?)
        ((?<utc>[Zz]) | (?<hours>[+-]([01][0-9]|2[0-3])) (:?(?<minutes>[0-5][0-9]))?)\z
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Instant();
}
