using System.Text;
using System.Text.Json;

namespace AnnServer.Settings;

/// <summary>JSON as people's editors and shells save it.</summary>
internal static class JsonText
{
    private static readonly JsonDocumentOptions Lenient =
        new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    /// <summary>Allows comments and trailing commas.</summary>
    public static JsonDocument ParseLeniently(byte[] bytes) => JsonDocument.Parse(Decode(bytes), Lenient);

    public static string Place(this JsonException error) => $"line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}";

    /// <summary>
    /// JSON starts with an ASCII character, so zero bytes reveal UTF-16 and UTF-32 even without a byte-order mark.
    /// </summary>
    public static string Decode(byte[] bytes)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => new UTF32Encoding(bigEndian: false, false, true),
            [0, 0, ..] => new UTF32Encoding(bigEndian: true, false, true),
            [0xFF, 0xFE, ..] or [_, 0, ..] => new UnicodeEncoding(bigEndian: false, false, true),
            [0xFE, 0xFF, ..] or [0, ..] => new UnicodeEncoding(bigEndian: true, false, true),
            _ => new UTF8Encoding(false, true),
        };
        try
        {
            return encoding.GetString(bytes).TrimStart('\uFEFF');
        }
        catch (DecoderFallbackException error)
        {
            // A guess at a legacy code page could name another directory than the user meant.
            var line = 1 + bytes.Take(error.Index).Count(value => value == '\n');
            throw new FormatException(
                $"line {line} is not {encoding.WebName.ToUpperInvariant()} text. Save it as UTF-8.", error);
        }
    }
}
