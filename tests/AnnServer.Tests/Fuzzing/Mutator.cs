using System.Collections;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Fuzzing;

/// <summary>Spoils valid input, a little at a time, so that much of it still gets past the first checks.</summary>
internal sealed class Mutator(int seed)
{
    private static readonly double[] Numbers =
    [
        0, -0.0, 1, -1, 2, 0.5, 0.999999999999, 1e-9, 1e-45, 1e-300, double.Epsilon, 1e19, 3e38, -3e38, 1e300, double.MaxValue,
        double.NaN, double.PositiveInfinity, double.NegativeInfinity,
    ];

    private static readonly ulong[] Counts =
    [
        0, 1, 2, 3, 4, 7, 8, 31, 32, 33, 64, 65, 255, 256, 257, 65_536, int.MaxValue, 1ul << 31, uint.MaxValue, long.MaxValue,
        ulong.MaxValue,
    ];

    private static readonly string[] Words =
    [
        "", "0", "1", "n", "dense", "sparse", "bits", "tokens", "text", "..", "a/b", "\0", "\n%s\u001b[2J", "é\uFDFA😀",
        new('x', 1_025), "documents", "body", "terms", "a.b[", "items[].size", "n[4294967296]",
        "\"", "0000-00-00", "9999-12-31T23:59:60-23:59",
    ];

    private static readonly string[] Splinters =
        ["{", "}", "[", "]", "\"", ":", ",", "null", "true", "-", "1e999", "\\u", "\\ud800", "\"NaN\"", new('9', 20), "\n", "{}"];

    private readonly Random _random = new(seed);

    public T Pick<T>(IReadOnlyList<T> choices) => choices[_random.Next(choices.Count)];

    public byte[] Spoil(byte[] bytes)
    {
        for (var changes = _random.Next(1, 4); changes > 0; changes--)
        {
            var start = _random.Next(bytes.Length + 1);
            var end = Math.Min(bytes.Length, start + _random.Next(4));
            byte[] replacement = _random.Next(4) switch
            {
                0 => [],
                1 => [(byte)_random.Next(256)],
                2 => System.Text.Encoding.UTF8.GetBytes(Pick(Splinters)),
                _ => bytes[_random.Next(start + 1)..end],
            };
            bytes = [.. bytes[..start], .. replacement, .. bytes[end..]];
        }

        return bytes;
    }

    public IMessage Spoil(IMessage original)
    {
        var message = original.Descriptor.Parser.ParseFrom(original.ToByteArray());
        for (var changes = _random.Next(1, 4); changes > 0; changes--) Change(Pick([.. Parts(message)]));
        return message;
    }

    private static IEnumerable<IMessage> Parts(IMessage message) => message.Descriptor.Fields.InDeclarationOrder()
        .Select(field => field.Accessor.GetValue(message))
        .SelectMany(value => ((value as IDictionary)?.Values ?? value as IList ?? new[] { value }).OfType<IMessage>())
        .SelectMany(Parts).Prepend(message);

    private void Change(IMessage message)
    {
        if (message.Descriptor.Fields.InDeclarationOrder() is not [_, ..] fields) return;
        var field = Pick([.. fields]);
        switch (_random.Next(8) == 0 ? field : field.Accessor.GetValue(message))
        {
            case FieldDescriptor:
                field.Accessor.Clear(message);
                break;
            case IDictionary map:
                map[Pick(Words)] = ValueOf(field.MessageType.Fields[2]);
                break;
            case IList { Count: > 0 } list when _random.Next(2) == 0:
                list[_random.Next(list.Count)] = ValueOf(field);
                break;
            case IList list:
                list.Add(ValueOf(field));
                break;
            default:
                field.Accessor.SetValue(message, ValueOf(field));
                break;
        }
    }

    private object ValueOf(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Double => Pick(Numbers),
        FieldType.Float => (float)Pick(Numbers),
        FieldType.UInt32 => (uint)Pick(Counts),
        FieldType.UInt64 => Pick(Counts),
        FieldType.Int32 => (int)Pick(Counts),
        FieldType.Int64 => (long)Pick(Counts),
        FieldType.Bool => _random.Next(2) == 0,
        FieldType.String => Pick(Words),
        FieldType.Bytes => ByteString.CopyFrom(Spoil([1, 2])),
        FieldType.Enum => Enum.ToObject(field.EnumType.ClrType, _random.Next(-1, field.EnumType.Values.Count + 1)),
        _ => NewMessage(field.MessageType),
    };

    private IMessage NewMessage(MessageDescriptor type)
    {
        var message = type.Parser.ParseFrom([]);
        if (_random.Next(5) > 0) Change(message);
        return message;
    }
}
