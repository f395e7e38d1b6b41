using System.Globalization;
using System.Text.RegularExpressions;

namespace AnnServer.Files.Text;

/// <summary>Checks expiry times, so that a bad one is found before anything is written.</summary>
internal static partial class Instants
{
    /// <summary>The text itself, which is RFC 3339, or empty for never.</summary>
    public static string Check(string text) =>
        text.Length == 0
        || (Rfc3339().IsMatch(text) && DateOnly.TryParseExact(text[..10], "O", CultureInfo.InvariantCulture, default, out _))
            ? text
            : throw new BadFileException($"{Quote(text)} is not a time with its zone, such as 2030-01-31T12:00:00Z.");

    [GeneratedRegex(
        @"^[0-9-]{10}[Tt ]([01][0-9]|2[0-3]):[0-5][0-9]:([0-5][0-9]|60)(\.[0-9]+)?([Zz]|[+-]([01][0-9]|2[0-3]):[0-5][0-9])\z")]
    private static partial Regex Rfc3339();
}
