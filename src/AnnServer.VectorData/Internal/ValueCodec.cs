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
        + "DateTimeOffset, DateOnly, TimeOnly, classes with properties of these types, and arrays and lists of any of them";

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

    public static bool IsSupported(Type type) => IsSupported(type, outer: []);

    public static bool IsScalar(Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        return FromText.ContainsKey(type)
            || Type.GetTypeCode(type) is TypeCode.Boolean or (>= TypeCode.SByte and <= TypeCode.Decimal and not TypeCode.UInt64);
    }

    /// <summary>Null unless the type is an array or a list.</summary>
    public static Type? ElementOf(Type type) => type.IsSZArray ? type.GetElementType()
        : type.IsGenericType && type.GetGenericTypeDefinition() == typeof(List<>) ? type.GenericTypeArguments[0]
        : null;

    /// <exception cref="ArgumentException">The value would not come back as it is.</exception>
    public static Value Encode(object? value, Type declared) => value switch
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
        IEnumerable list => EncodeList(list, ElementOf(declared) ?? typeof(object)),
        null => throw new ArgumentException("a list cannot hold null"),
        _ when declared.IsInstanceOfType(value) && NestedType.PropertiesOf(declared) is not [] => EncodeObject(value, declared),
        _ => throw new ArgumentException($"a {value.GetType().Name} cannot be stored"),
    };

    /// <summary>The least and the greatest stored value that equal this one. Equal times may differ in their zone.</summary>
    public static (Value Least, Value Greatest) Bounds(object value)
    {
        var stored = Encode(value, typeof(object));
        if (value is not (DateTime or DateTimeOffset)) return (stored, stored);
        return (new() { Text = stored.Text[..InstantLength] }, new() { Text = stored.Text[..InstantLength] + "~" });
    }

    /// <summary>As RFC 3339, if the value is an instant. Any other DateTime is compared by its clock, as C# does.</summary>
    public static Value? InstantOf(object value) => value switch
    {
        DateTimeOffset time => InstantOf(time.UtcDateTime),
        DateTime { Kind: DateTimeKind.Utc } time => Encode(time, typeof(DateTime)),
        _ => null,
    };

    /// <exception cref="InvalidCastException"/>
    /// <exception cref="FormatException"/>
    /// <exception cref="OverflowException"/>
    public static object? Decode(Value value, Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        var code = Type.GetTypeCode(type);
        return value.KindCase switch
        {
            Value.KindOneofCase.Null => null,
            Value.KindOneofCase.Object when NestedType.PropertiesOf(type) is not [] => DecodeObject(value.Object, type),
            Value.KindOneofCase.List when ElementOf(type) is { } element => DecodeList(value.List, type, element),
            Value.KindOneofCase.Text when FromText.TryGetValue(type, out var parse) => parse(value.Text),
            Value.KindOneofCase.Flag when type == typeof(bool) => value.Flag,
            Value.KindOneofCase.Integer when type.IsEnum => Enum.ToObject(type, value.Integer),
            Value.KindOneofCase.Integer when code is >= TypeCode.SByte and <= TypeCode.Decimal =>
                Convert.ChangeType(value.Integer, type, Invariant),
            Value.KindOneofCase.Unsigned when code is >= TypeCode.UInt64 and <= TypeCode.Decimal =>
                Convert.ChangeType(value.Unsigned, type, Invariant),
            Value.KindOneofCase.Number when code is TypeCode.Single or TypeCode.Double =>
                Convert.ChangeType(value.Number, type, Invariant),
            Value.KindOneofCase.Number when code is TypeCode.Decimal => ToDecimal(value.Number),
            _ => throw new InvalidCastException($"it is stored as {value.KindCase}"),
        };
    }

    /// <summary>A class that can hold itself could make a cycle.</summary>
    private static bool IsSupported(Type type, Type[] outer)
    {
        type = ElementOf(type) ?? type;
        return IsScalar(type) || (!outer.Contains(type) && NestedType.PropertiesOf(type) is [_, ..] properties
            && properties.All(property => IsSupported(property.PropertyType, [.. outer, type])));
    }

    private static Value EncodeList(IEnumerable list, Type element) =>
        new() { List = new() { Values = { list.Cast<object?>().Select(item => Encode(item, element)) } } };

    private static Value EncodeObject(object owner, Type type)
    {
        var result = new ValueObject();
        foreach (var property in NestedType.PropertiesOf(type))
            if (property.GetValue(owner) is { } value) result.Fields[property.Name] = Encode(value, property.PropertyType);
        return new() { Object = result };
    }

    private static object DecodeObject(ValueObject stored, Type type)
    {
        var owner = Activator.CreateInstance(type)!;
        foreach (var property in NestedType.PropertiesOf(type))
        {
            var value = stored.Fields.GetValueOrDefault(property.Name);
            property.SetValue(owner, value is null ? null : Decode(value, property.PropertyType));
        }

        return owner;
    }

    private static object DecodeList(ValueList list, Type type, Type element)
    {
        var array = Array.CreateInstance(element, list.Values.Count);
        var takesNull = !element.IsValueType || Nullable.GetUnderlyingType(element) is not null;
        for (var i = 0; i < array.Length; i++)
        {
            var item = Decode(list.Values[i], element);
            array.SetValue(item is not null || takesNull ? item : throw new InvalidCastException("its list holds null"), i);
        }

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
