using System.Collections;
using System.Globalization;
using AnnServer.V1;

namespace AnnServer.VectorData.Internal;

/// <summary>
/// Between a data property and a metadata value. Stored values sort as their originals do, so the server can test ranges. Stored
/// collections depend on these forms.
/// </summary>
internal static class ValueCodec
{
    public const string Supported = "string, bool, the integer types, float, double, decimal, enums, Guid, DateTime, "
        + "DateTimeOffset, DateOnly, TimeOnly, and arrays and lists of these";

    private const string SnapshotReader = "yyyy-MM-dd'T'HH:mm:ss.fffffff";
    private const int InstantLength = 27;

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    private static readonly Dictionary<Type, Func<string, object>> FromText = new()
    {
        [typeof(string)] = text => text,
        [typeof(ulong)] = text => ulong.Parse(text, Invariant),
        [typeof(Guid)] = text => Guid.Parse(text),
        [typeof(DateOnly)] = text => DateOnly.Parse(text, Invariant),
        [typeof(TimeOnly)] = text => TimeOnly.Parse(text, Invariant),
        [typeof(DateTime)] = text => DateTime.Parse(text, Invariant, DateTimeStyles.RoundtripKind),
        [typeof(DateTimeOffset)] = text => ParseWithOffset(text),
    };

    public static bool IsSupported(Type type) => IsScalar(ElementOf(type) ?? type);

    /// <summary>Null unless the type is an array or a list.</summary>
    public static Type? ElementOf(Type type) => type.IsSZArray ? type.GetElementType()
        : type.IsGenericType && type.GetGenericTypeDefinition() == typeof(List<>) ? type.GenericTypeArguments[0]
        : null;

    /// <exception cref="ArgumentException">The value would not come back as it is.</exception>
    public static Value Encode(object? value) => value switch
    {
        string text => new() { Text = text },
        bool flag => new() { Flag = flag },
        sbyte or byte or short or ushort or int or uint or long or Enum => new() { Integer = Convert.ToInt64(value, Invariant) },
        ulong large => new() { Text = large.ToString("D20", Invariant) },
        float or double => new() { Number = Convert.ToDouble(value, Invariant) },
        decimal exact => new() { Number = ToDouble(exact) },
        Guid guid => new() { Text = guid.ToString() },
        DateOnly or TimeOnly or DateTime => new() { Text = ((IFormattable)value).ToString("O", Invariant) },
        // RFC 9557: the instant in UTC, and then the offset to show it in.
        DateTimeOffset time => new() { Text = string.Create(Invariant, $"{time.UtcDateTime:O}[{time:zzz}]") },
        IEnumerable list => new() { List = new() { Values = { list.Cast<object?>().Select(Encode) } } },
        null => throw new ArgumentException("a list cannot hold null"),
        _ => throw new ArgumentException($"a {value.GetType().Name} cannot be stored"),
    };

    /// <summary>The least and the greatest stored value that equal this one. Equal times may differ in their zone.</summary>
    public static (Value Least, Value Greatest) Bounds(object value)
    {
        var stored = Encode(value);
        if (value is not (DateTime or DateTimeOffset)) return (stored, stored);
        return (new() { Text = stored.Text[..InstantLength] }, new() { Text = stored.Text[..InstantLength] + "~" });
    }

    /// <exception cref="InvalidCastException"/>
    /// <exception cref="FormatException"/>
    /// <exception cref="OverflowException"/>
    public static object Decode(Value value, Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        var code = Type.GetTypeCode(type);
        return value.KindCase switch
        {
            Value.KindOneofCase.List when ElementOf(type) is { } element => DecodeList(value.List, type, element),
            Value.KindOneofCase.Text when FromText.TryGetValue(type, out var parse) => parse(value.Text),
            Value.KindOneofCase.Flag when type == typeof(bool) => value.Flag,
            Value.KindOneofCase.Integer when type.IsEnum => Enum.ToObject(type, value.Integer),
            Value.KindOneofCase.Integer when code is >= TypeCode.SByte and <= TypeCode.Decimal =>
                Convert.ChangeType(value.Integer, type, Invariant),
            Value.KindOneofCase.Number when code is TypeCode.Single or TypeCode.Double =>
                Convert.ChangeType(value.Number, type, Invariant),
            Value.KindOneofCase.Number when code is TypeCode.Decimal => ToDecimal(value.Number),
            _ => throw new InvalidCastException($"it is stored as {value.KindCase}"),
        };
    }

    private static bool IsScalar(Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        return FromText.ContainsKey(type)
            || Type.GetTypeCode(type) is TypeCode.Boolean or (>= TypeCode.SByte and <= TypeCode.Decimal and not TypeCode.UInt64);
    }

    private static object DecodeList(ValueList list, Type type, Type element)
    {
        var array = Array.CreateInstance(element, list.Values.Count);
        for (var i = 0; i < array.Length; i++) array.SetValue(Decode(list.Values[i], element), i);
        return type.IsArray ? array : Activator.CreateInstance(type, [array])!;
    }

    private static DateTimeOffset ParseWithOffset(string text) => text.Split('[', ']') is [var instant, var offset, ""]
        ? DateTimeOffset.ParseExact(instant, SnapshotReader + "'Z'", Invariant, DateTimeStyles.AssumeUniversal)
            .ToOffset(TimeSpan.Parse(offset.TrimStart('+'), Invariant))
        : DateTimeOffset.Parse(text, Invariant, DateTimeStyles.AssumeUniversal);

    /// <summary>Both ways go through text, which rounds correctly where a cast does not.</summary>
    private static double ToDouble(decimal exact) =>
        double.Parse(exact.ToString(Invariant), Invariant) is var number && Math.Abs(number) < 7.9e28
        && ToDecimal(number) == exact
            ? number
            : throw new ArgumentException("a decimal is stored as a double, so it may have up to 15 significant digits");

    private static decimal ToDecimal(double number) => decimal.Parse(number.ToString(Invariant), NumberStyles.Float, Invariant);
}
