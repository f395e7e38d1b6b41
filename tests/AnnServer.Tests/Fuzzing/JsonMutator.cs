using System.Text.Json;
using System.Text.Json.Nodes;

namespace AnnServer.Tests.Fuzzing;

/// <summary>Spoils a JSON request and leaves it well formed, with awkward values and with parts of other requests.</summary>
internal sealed class JsonMutator(int seed, IEnumerable<string> samples)
{
    private static readonly JsonNode?[] Awkward =
    [
        .. JsonNode.Parse($$$"""
            [null, true, false, 0, -0.0, 1, -1, 2, 3, 0.5, 1.0, 91, -181, 1e-45, 1e-320, 3e38, -3e38, 1e39, 1e308, 1e999, 65,
             10001, 65537, 999999999, 2147483647, 2147483648, 4294967295, 4294967296, 9223372036854775807,
             -9223372036854775808, 18446744073709551615, 18446744073709551616,
             "", "1", ".", "a.", "a[", "a[]", "a[0].b", "a[99999999999]", "\"a", "\"a.b\"", "*", "\u0000", "\n%s\u001b[2J",
             "é\ufdfa😀", "{{{new string('x', 1_025)}}}", "0000-01-01",
             "00000000000000000000000000000000", "9999-12-31T23:59:59-23:59",
             [], [[]], [null], [0, 0], [3e38, 3e38], [1, 1], [[1, 2], [3, 4]], ["a", 1], {}, [{}], {"": null},
             {"indices": [], "values": []}, {"indices": [1, 1], "values": [0, 0]}, {"indices": [4294967295], "values": [3e38]}]
            """)!.AsArray(),
    ];

    private static readonly JsonSerializerOptions Deep = new() { MaxDepth = 1_000 };

    private readonly Random _random = new(seed);
    private readonly KeyValuePair<string, JsonNode?>[] _fields =
        [.. samples.SelectMany(sample => Containers(JsonNode.Parse(sample))).OfType<JsonObject>().SelectMany(fields => fields)];

    public string Spoil(string json)
    {
        var root = JsonNode.Parse(json)!;
        for (var changes = _random.Next(1, 3); changes > 0; changes--)
        {
            var container = Pick([.. Containers(root)]);
            if (container is JsonObject fields) Change(fields);
            else Change(container.AsArray());
        }
        return root.ToJsonString(Deep);
    }

    private static IEnumerable<JsonNode> Containers(JsonNode? node) => node switch
    {
        JsonObject fields => fields.SelectMany(field => Containers(field.Value)).Prepend(node),
        JsonArray items => items.SelectMany(Containers).Prepend(node),
        _ => [],
    };

    private void Change(JsonObject fields)
    {
        var borrowed = Pick(_fields);
        var key = fields.Count == 0 ? borrowed.Key : fields.GetAt(_random.Next(fields.Count)).Key;
        switch (_random.Next(7))
        {
            case 0:
                fields.Remove(key);
                break;
            case 1:
                fields[borrowed.Key] = borrowed.Value?.DeepClone();
                break;
            case 2 when _fields.Where(field => field.Key == key).ToArray() is [_, ..] namesakes:
                fields[key] = Pick(namesakes).Value?.DeepClone();
                break;
            case 3:
                fields[key] = Bury(key, fields[key]?.DeepClone());
                break;
            default:
                fields[key] = InPlaceOf(fields[key]);
                break;
        }
    }

    private void Change(JsonArray items)
    {
        if (items.Count == 0)
        {
            items.Add(InPlaceOf(null));
            return;
        }

        var index = _random.Next(items.Count);
        switch (_random.Next(4))
        {
            case 0:
                items.RemoveAt(index);
                break;
            case 1:
                items.Add(items[index]?.DeepClone());
                break;
            default:
                items[index] = InPlaceOf(items[index]);
                break;
        }
    }

    /// <summary>Wraps a value in many objects, or in many lists.</summary>
    private JsonNode? Bury(string key, JsonNode? value)
    {
        var inLists = _random.Next(2) == 0;
        for (var depth = _random.Next(1, 140); depth > 0; depth--)
            value = inLists ? new JsonArray(value) : new JsonObject { [key] = value };
        return value;
    }

    /// <summary>Mostly a value of the same kind, which gets further than the parser.</summary>
    private JsonNode? InPlaceOf(JsonNode? value)
    {
        var choices = _random.Next(3) == 0 ? Awkward : Awkward.Where(other => other?.GetValueKind() == value?.GetValueKind());
        return Pick([.. choices])?.DeepClone();
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];
}
