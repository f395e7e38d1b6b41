using System.Globalization;
using System.Text;

namespace AnnServer.Engine.Model;

/// <summary>A point in time, to the nanosecond.</summary>
/// <param name="Seconds">Since the start of 1970 in UTC.</param>
internal readonly record struct Instant(long Seconds, int Nanoseconds) : IComparable<Instant>
{
    public const string Example = "2030-01-31T12:00:00Z";

    private const int NanosecondDigits = 9;

    public static Instant Of(DateTimeOffset time) =>
        new(time.ToUnixTimeSeconds(), (int)(time.UtcTicks % TimeSpan.TicksPerSecond * TimeSpan.NanosecondsPerTick));

    /// <summary>In RFC 3339.</summary>
    public static string Format(DateTimeOffset time) => time.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    /// <inheritdoc cref="Parse(ReadOnlySpan{byte})"/>
    public static Instant? Parse(string text) => Parse(Encoding.UTF8.GetBytes(text));

    /// <summary>
    /// Reads RFC 3339, and the shorter forms that databases write: a space for the T, no zone for UTC, no seconds, or only a
    /// date. Null for any other text. Every stored text passes through here, so most must fail at once.
    /// </summary>
    public static Instant? Parse(ReadOnlySpan<byte> text)
    {
        if (text is not [_, _, _, _, (byte)'-', _, _, (byte)'-', _, _, ..]) return null;
        var year = Number(text[..4], most: 9999);
        var month = Number(text[5..7], most: 12);
        var day = Number(text[8..10], most: 31);
        if (year < 1 || month < 1 || day < 1 || day > DateTime.DaysInMonth(year, month)) return null;
        var midnight = new DateTimeOffset(year, month, day, 0, 0, 0, TimeSpan.Zero).ToUnixTimeSeconds();
        if (text.Length == 10) return new(midnight, 0);
        if (text[10..] is not [(byte)'T' or (byte)'t' or (byte)' ', _, _, (byte)':', _, _, ..]) return null;
        if (HoursAndMinutes(text[11..13], text[14..16]) is not { } time) return null;

        var rest = text[16..];
        var second = 0;
        var nanoseconds = 0;
        if (rest is [(byte)':', _, _, ..])
        {
            // A leap second is written as 60.
            second = Number(rest[1..3], most: 60);
            rest = rest[3..];
            if (rest is [(byte)'.', >= (byte)'0' and <= (byte)'9', ..]) nanoseconds = TakeFraction(ref rest);
        }
        return second >= 0 && Offset(rest) is { } offset ? new(midnight + time + second - offset, nanoseconds) : null;
    }

    public int CompareTo(Instant other) => (Seconds, Nanoseconds).CompareTo((other.Seconds, other.Nanoseconds));

    public bool IsReachedBy(DateTimeOffset now) => CompareTo(Of(now)) <= 0;

    /// <summary>Negative if this has passed.</summary>
    public double SecondsAfter(DateTimeOffset now)
    {
        var start = Of(now);
        return Seconds - start.Seconds + (Nanoseconds - start.Nanoseconds) / 1e9;
    }

    /// <summary>In seconds ahead of UTC.</summary>
    private static int? Offset(ReadOnlySpan<byte> zone)
    {
        if (zone is [] or [(byte)'Z' or (byte)'z']) return 0;
        var seconds = zone switch
        {
            [_, _, _, (byte)':', _, _] => HoursAndMinutes(zone[1..3], zone[4..]),
            [_, _, _, _, _] => HoursAndMinutes(zone[1..3], zone[3..]),
            [_, _, _] => HoursAndMinutes(zone[1..], "00"u8),
            _ => null,
        };
        return zone[0] == '+' ? seconds : zone[0] == '-' ? -seconds : null;
    }

    /// <summary>In seconds.</summary>
    private static int? HoursAndMinutes(ReadOnlySpan<byte> hourDigits, ReadOnlySpan<byte> minuteDigits)
    {
        var hours = Number(hourDigits, most: 23);
        var minutes = Number(minuteDigits, most: 59);
        return hours < 0 || minutes < 0 ? null : 60 * (60 * hours + minutes);
    }

    /// <summary>Takes a point and its digits. Those beyond a nanosecond count for nothing.</summary>
    private static int TakeFraction(ref ReadOnlySpan<byte> rest)
    {
        var digits = rest[1..];
        if (digits.IndexOfAnyExceptInRange((byte)'0', (byte)'9') is >= 0 and var end) digits = digits[..end];
        rest = rest[(1 + digits.Length)..];
        var nanoseconds = 0;
        for (var i = 0; i < NanosecondDigits; i++) nanoseconds = 10 * nanoseconds + (i < digits.Length ? digits[i] - '0' : 0);
        return nanoseconds;
    }

    /// <summary>Negative unless it is all digits, and within the bound.</summary>
    private static int Number(ReadOnlySpan<byte> digits, int most)
    {
        if (digits.ContainsAnyExceptInRange((byte)'0', (byte)'9')) return -1;
        var number = 0;
        foreach (var digit in digits) number = 10 * number + digit - '0';
        return number <= most ? number : -1;
    }
}
