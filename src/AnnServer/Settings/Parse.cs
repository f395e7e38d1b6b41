using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Numerics;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>
/// Reads the text of a setting. Each failure is a <see cref="FormatException"/> that says what would be accepted.
/// </summary>
internal static class Parse
{
    public static T Whole<T>(string text, T least, T most)
        where T : IBinaryInteger<T>
    {
        if (!BigInteger.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number))
            throw Expected("a whole number, in plain digits", text);
        return number >= BigInteger.CreateChecked(least) && number <= BigInteger.CreateChecked(most)
            ? T.CreateChecked(number)
            : throw Expected($"from {least} to {most}", text);
    }

    public static double Share(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var share) && share is >= 0 and <= 1
            ? share
            : throw Expected("a number from 0 to 1", text);

    public static int Port(string text) =>
        ushort.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var port)
            ? port
            : throw Expected("a port from 0 to 65535", text);

    public static bool Switch(string text) => text.Trim().ToUpperInvariant() switch
    {
        "TRUE" or "1" => true,
        "FALSE" or "0" => false,
        _ => throw Expected("true or false", text),
    };

    // An unescaped Windows path in JSON, such as "C:\new", arrives with a control character in it.
    public static string Path(string text) =>
        text.Length == 0 || text != text.Trim() || text.Any(char.IsControl)
            ? throw Expected("a path with no control characters and no space at either end", text)
            : text;

    public static IPAddress Address(string text)
    {
        var trimmed = text.Trim();
        if (trimmed.Equals("localhost", StringComparison.OrdinalIgnoreCase)) return IPAddress.Loopback;
        // The parser also takes "0" or "8080" for an IPv4 address, and drops the port from "[::1]:80".
        return IPAddress.TryParse(trimmed, out var address)
            && (address.AddressFamily == AddressFamily.InterNetwork ? address.ToString() == trimmed : !trimmed.Contains("]:"))
                ? address
                : throw Expected("an IP address such as 127.0.0.1, 0.0.0.0 or ::1", text);
    }

    public static FormatException Expected(string what, string text) => new($"must be {what}, not {UserText.Quote(text)}.");
}
