using System.Globalization;
using System.Numerics;
using System.Text.Json;
using System.Text.Unicode;
using AnnServer.Files.Writing;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace AnnServer.Files.Records;

/// <summary>Writes Arrow's values as JSON, so that Parquet's rows mean just what JSON's do.</summary>
internal static class ArrowJson
{
    public static Content ContentOf(IArrowType type) => type switch
    {
        DictionaryType dictionary => ContentOf(dictionary.ValueType),
        IntegerType or FloatingPointType => Content.Number,
        StringType or LargeStringType or StringViewType => Content.Text,
        ListType or LargeListType or FixedSizeListType => ((NestedType)type).Fields[0].DataType switch
        {
            IntegerType or FloatingPointType or BooleanType => Content.Numbers,
            var item => ContentOf(item) == Content.Text ? Content.Texts : Content.Other,
        },
        StructType { Fields: [{ Name: "indices" }, { Name: "values" }] } or MapType { KeyField.DataType: IntegerType } =>
            Content.Sparse,
        _ => Content.Other,
    };

    /// <summary>The array that holds a list's items, and where they are in it; null if the column does not hold lists.</summary>
    public static (IArrowArray Items, int Start, int Count)? ListAt(IArrowArray array, int row) => array switch
    {
        ListArray list => (list.Values, list.ValueOffsets[row], list.GetValueLength(row)),
        LargeListArray list => (list.Values, checked((int)list.ValueOffsets[row]), list.GetValueLength(row)),
        FixedSizeListArray { Data.DataType: FixedSizeListType type } list =>
            (list.Values, (list.Offset + row) * type.ListSize, type.ListSize),
        _ => null,
    };

    /// <summary>A column cannot leave a row out, so a null there stands for no value. So does NaN, as in pandas.</summary>
    public static bool IsMissing(IArrowArray array, int row) => array is NullArray || array.IsNull(row) || array switch
    {
        HalfFloatArray numbers => Half.IsNaN(numbers.Values[row]),
        FloatArray numbers => float.IsNaN(numbers.Values[row]),
        DoubleArray numbers => double.IsNaN(numbers.Values[row]),
        _ => false,
    };

    public static void Write(Utf8JsonWriter json, IArrowArray array, int row)
    {
        if (IsMissing(array, row))
        {
            json.WriteNullValue();
            return;
        }
        switch (array)
        {
            case BooleanArray flags: json.WriteBooleanValue(flags.GetValue(row)!.Value); break;
            case HalfFloatArray numbers: WriteNumber(json, (float)numbers.Values[row]); break;
            case FloatArray numbers: WriteNumber(json, numbers.Values[row]); break;
            case DoubleArray numbers: WriteNumber(json, numbers.Values[row]); break;
            case Decimal128Array numbers: json.WriteRawValue(numbers.GetString(row)); break;
            case StringArray texts: WriteText(json, texts.GetBytes(row)); break;
            case LargeStringArray texts: WriteText(json, texts.GetBytes(row)); break;
            case StringViewArray texts: WriteText(json, texts.GetBytes(row)); break;
            case Date32Array dates: json.WriteStringValue(dates.GetDateOnly(row)!.Value.ToString("O")); break;
            case TimestampArray times: json.WriteStringValue(Spell(times, row)); break;
            case DictionaryArray coded: Write(json, coded.Dictionary, (int)IntegerAt(coded.Indices, row)!.Value); break;
            case StructArray { Data.DataType: StructType type } parts:
                json.WriteStartObject();
                foreach (var (field, values) in type.Fields.Zip(parts.Fields)) WriteEntry(json, field.Name, values, row);
                json.WriteEndObject();
                break;
            case MapArray map:
                json.WriteStartObject();
                for (var i = map.ValueOffsets[row]; i < map.ValueOffsets[row + 1]; i++)
                    WriteEntry(json, (map.Keys as StringArray)?.GetString(i) ?? Digits(map.Keys, i), map.Values, i);
                json.WriteEndObject();
                break;
            case var _ when ListAt(array, row) is var (items, start, count):
                json.WriteStartArray();
                for (var i = start; i < start + count; i++) Write(json, items, i);
                json.WriteEndArray();
                break;
            default: json.WriteRawValue(Digits(array, row)); break;
        }
    }

    public static void WriteEntry(Utf8JsonWriter json, string name, IArrowArray array, int row)
    {
        json.WritePropertyName(name);
        Write(json, array, row);
    }

    private static Int128? IntegerAt(IArrowArray array, int row) => array switch
    {
        Int8Array integers => integers.Values[row],
        Int16Array integers => integers.Values[row],
        Int32Array integers => integers.Values[row],
        Int64Array integers => integers.Values[row],
        UInt8Array integers => integers.Values[row],
        UInt16Array integers => integers.Values[row],
        UInt32Array integers => integers.Values[row],
        UInt64Array integers => integers.Values[row],
        _ => null,
    };

    private static string Digits(IArrowArray array, int row) => IntegerAt(array, row)?.ToString(CultureInfo.InvariantCulture)
        ?? throw new BadFileException(
            $"a point cannot hold {array.Data.DataType.Name} values. Leave the column out with --ignore.");

    private static void WriteNumber<T>(Utf8JsonWriter json, T number)
        where T : IFloatingPointIeee754<T> => json.WriteRawValue(
            T.IsFinite(number) ? JsonText.Number(number) : throw new BadFileException("the number is infinite."));

    private static void WriteText(Utf8JsonWriter json, ReadOnlySpan<byte> text) =>
        json.WriteStringValue(Utf8.IsValid(text) ? text : throw new BadFileException("the text is not valid UTF-8."));

    /// <summary>ISO 8601 with as many digits as the column has, so that text sorts as time does.</summary>
    private static string Spell(TimestampArray times, int row)
    {
        var type = (TimestampType)times.Data.DataType;
        var digits = type.Unit switch { TimeUnit.Second => 0, TimeUnit.Millisecond => 3, TimeUnit.Microsecond => 6, _ => 9 };
        var unit = (long)Math.Pow(10, digits);
        var (seconds, fraction) = Math.DivRem(times.Values[row], unit);
        if (fraction < 0)
        {
            seconds = seconds - 1;
            fraction = fraction + unit;
        }
        return DateTimeOffset.FromUnixTimeSeconds(seconds).ToString("s", CultureInfo.InvariantCulture)
            + (digits == 0 ? "" : "." + fraction.ToString($"D{digits}", CultureInfo.InvariantCulture))
            + (type.IsTimeZoneAware ? "Z" : "");
    }
}
