using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace AnnServer.Qdrant.Rest;

/// <summary>Reads a vector's numbers straight from UTF-8. They are most of the work of a search's JSON.</summary>
internal static class JsonFloats
{
    private const int MostDigits = 19;
    private const ulong Zeros = 0x3030_3030_3030_3030;
    private const ulong HighHalves = 0xF0F0_F0F0_F0F0_F0F0;

    private static readonly SearchValues<byte> Separators = SearchValues.Create(", ]\t\r\n"u8);

    // A double holds each of these exactly.
    private static readonly double[] PowersOfTen = [.. Enumerable.Range(0, 23).Select(power => Math.Pow(10, power))];

    /// <summary>Null unless it is a list of numbers. One that is too large for a float becomes infinite.</summary>
    public static float[]? Read(JsonElement list)
    {
        if (list.ValueKind != JsonValueKind.Array) return null;
        var text = JsonMarshal.GetRawUtf8Value(list);
        var values = new float[list.GetArrayLength()];
        var position = 1;
        for (var i = 0; i < values.Length; i++)
        {
            // The document has checked the syntax, so only spaces and a comma lie between two values.
            while (text[position] is <= (byte)' ' or (byte)',') position++;
            if (text[position] != '-' && !char.IsAsciiDigit((char)text[position])) return null;
            values[i] = ReadNumber(text, ref position);
        }
        return values;
    }

    /// <summary>
    /// Takes the digits as an integer, and divides by a power of ten. The quotient is within two units in the last place of a
    /// double, so it rounds to the right float unless it is that near halfway between two. The library settles those cases.
    /// </summary>
    private static float ReadNumber(ReadOnlySpan<byte> text, ref int position)
    {
        var start = position;
        var isNegative = text[start] == '-';
        var first = isNegative ? start + 1 : start;
        var digits = 0UL;
        var end = AddDigits(text, first, ref digits);
        var count = end - first;
        var decimals = 0;
        if (text[end] == '.')
        {
            var point = end;
            end = AddDigits(text, point + 1, ref digits);
            decimals = end - point - 1;
            count = text[first] == '0' ? decimals : count + decimals;
        }
        if (count <= MostDigits && (text[end] | 0x20) != 'e')
        {
            var quotient = digits / PowersOfTen[decimals];
            if (!IsNearHalfway(quotient))
            {
                position = end;
                return (float)(isNegative ? -quotient : quotient);
            }
        }
        position = end + text[end..].IndexOfAny(Separators);
        return float.Parse(text[start..position], CultureInfo.InvariantCulture);
    }

    /// <summary>Returns where the digits end.</summary>
    private static int AddDigits(ReadOnlySpan<byte> text, int position, ref ulong digits)
    {
        var sum = digits;
        for (; BinaryPrimitives.TryReadUInt64LittleEndian(text[position..], out var eight) && AreDigits(eight); position += 8)
            sum = 100_000_000 * sum + ValueOf(eight);
        for (uint digit; (digit = (uint)(text[position] - '0')) <= 9; position++) sum = 10 * sum + digit;
        digits = sum;
        return position;
    }

    /// <summary>Each byte must have a high half of 3, also once 6 is added to it.</summary>
    private static bool AreDigits(ulong eight) =>
        (eight & HighHalves) == Zeros && ((eight + 0x0606_0606_0606_0606) & HighHalves) == Zeros;

    /// <summary>Joins neighbouring digits into pairs, those into fours, and those into one number.</summary>
    private static ulong ValueOf(ulong eight)
    {
        var ones = eight - Zeros;
        var pairs = (10 * ones + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
        var fours = (100 * pairs + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
        return (10_000 * fours + (fours >> 32)) & 0xFFFF_FFFF;
    }

    /// <summary>A float keeps all but the last 29 bits of a double.</summary>
    private static bool IsNearHalfway(double value) =>
        Math.Abs((BitConverter.DoubleToInt64Bits(value) & ((1 << 29) - 1)) - (1 << 28)) <= 4;
}
