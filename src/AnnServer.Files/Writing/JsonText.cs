using System.Globalization;
using System.Numerics;
using System.Text;
using AnnServer.Files.Records;

namespace AnnServer.Files.Writing;

/// <summary>
/// Writes JSON that reads back exactly and is safe on a terminal. System.Text.Json would write the number 1.0 as the integer 1,
/// and escapes either every letter beyond ASCII or not all that is invisible.
/// </summary>
internal static class JsonText
{
    public static string Quote(string text, string alsoEscaped = "")
    {
        var quoted = new StringBuilder(text.Length + 2).Append('"');
        Span<char> units = stackalloc char[2];
        foreach (var rune in text.EnumerateRunes())
        {
            var encoded = units[..rune.EncodeToUtf16(units)];
            if ("\"\\\n\r\t".IndexOf(encoded[0]) is >= 0 and var simple) quoted.Append('\\').Append("\"\\nrt"[simple]);
            else if (!IsInvisible(rune) && !alsoEscaped.Contains(encoded[0])) quoted.Append(encoded);
            else foreach (var unit in encoded) quoted.Append(CultureInfo.InvariantCulture, $"\\u{(int)unit:x4}");
        }
        return quoted.Append('"').ToString();
    }

    /// <summary>The shortest text that reads back as the same number, and never as an integer.</summary>
    public static string Number<T>(T number)
        where T : IFloatingPointIeee754<T> =>
        number.ToString("R", CultureInfo.InvariantCulture) is var text && text.AsSpan().ContainsAny('.', 'E')
            ? text
            : $"{text}.0";

    public static string Of(Value value, string alsoEscaped = "") => value.KindCase switch
    {
        Value.KindOneofCase.Text => Quote(value.Text, alsoEscaped),
        Value.KindOneofCase.Integer => value.Integer.ToString(CultureInfo.InvariantCulture),
        Value.KindOneofCase.Number => Number(value.Number),
        Value.KindOneofCase.Flag => value.Flag ? "true" : "false",
        Value.KindOneofCase.Unsigned => value.Unsigned.ToString(CultureInfo.InvariantCulture),
        Value.KindOneofCase.List => List(value.List.Values.Select(item => Of(item, alsoEscaped))),
        Value.KindOneofCase.Object => Of(value.Object.Fields, alsoEscaped),
        _ => "null",
    };

    /// <summary>With the keys in order.</summary>
    public static string Of(IDictionary<string, Value> metadata, string alsoEscaped = "")
    {
        var entries = metadata.OrderBy(entry => entry.Key, StringComparer.Ordinal)
            .Select(entry => $"{Quote(entry.Key, alsoEscaped)}:{Of(entry.Value, alsoEscaped)}");
        return $"{{{string.Join(',', entries)}}}";
    }

    /// <param name="bitCount">How many of the packed bits are coordinates.</param>
    public static string Of(Data data, int bitCount, string alsoEscaped = "") => data.KindCase switch
    {
        Data.KindOneofCase.Dense => List(data.Dense.Values.Select(Number)),
        Data.KindOneofCase.Sparse => Object(
            ("indices", List(data.Sparse.Indices.Select(index => $"{index}"))),
            ("values", List(data.Sparse.Values.Select(Number)))),
        Data.KindOneofCase.Tokens => List(data.Tokens.Tokens.Select(token => Quote(token, alsoEscaped))),
        Data.KindOneofCase.Bits => Quote(string.Concat(data.Bits.Select(eight => $"{eight:b8}"))[..bitCount]),
        _ => Quote(data.Text, alsoEscaped),
    };

    /// <summary>The name of the column that holds this kind of data.</summary>
    public static string NameOf(Data data) => ColumnNames.ForData(Enum.Parse<DataKind>(data.KindCase.ToString()));

    /// <param name="items">Already JSON.</param>
    public static string List(IEnumerable<string> items) => $"[{string.Join(',', items)}]";

    /// <param name="entries">Their values are already JSON.</param>
    public static string Object(params IEnumerable<(string Key, string Json)> entries) =>
        $"{{{string.Join(',', entries.Select(entry => $"{Quote(entry.Key)}:{entry.Json}"))}}}";
}
