using AnnServer.Engine.Model;
using CsCheck;

namespace AnnServer.Engine.Tests.Support;

/// <summary>Small domains, so that filters match, made of the values that are easiest to confuse.</summary>
internal static class Generators
{
    private const long TwoTo53 = 1L << 53;

    private static readonly Gen<string> Key = Gen.OneOf("a", "b", "ab", "", "é");

    private static readonly Gen<Value> Numeric = Gen.OneOf<Value>(
        Gen.Long[-20, 20].Select(Value.Of),
        Gen.Int[-40, 40].Select(halves => Value.Of(halves / 2.0)),
        Gen.Select(
            Gen.OneOf(TwoTo53, -TwoTo53, long.MaxValue - 2, long.MinValue + 2), Gen.Long[-2, 2], (a, b) => Value.Of(a + b)),
        Gen.OneOf<double>(TwoTo53, TwoTo53 + 2, -TwoTo53 - 2, long.MaxValue, long.MinValue).Select(Value.Of),
        Gen.OneOf(-0.0, double.Epsilon, double.MaxValue, double.MinValue).Select(Value.Of));

    // The last two sort one way in UTF-16 and the other way in UTF-8.
    private static readonly Gen<Value> Text = Gen.Select(
        Gen.OneOf("", "1234567", "12345678", "a long shared prefix"),
        Gen.OneOf("\0", "a", "b", "\uff5e", "\U0001f600").Array[0, 2],
        (prefix, rest) => Value.Of(prefix + string.Concat(rest)));

    private static readonly Gen<Value> Scalar = Gen.Frequency((4, Numeric), (3, Text), (1, Gen.Bool.Select(Value.Of)));

    private static readonly Gen<Filter> Condition = Gen.Frequency(
        (3, Gen.Select(Key, Scalar.Array[0, 6], Filter (key, values) => new Filter.Match(key, values))),
        (3, Between(Numeric)),
        (2, Between(Text)),
        (1, Key.Select(Filter (key) => new Filter.Exists(key))));

    public static Gen<Field[]> Metadata { get; } =
        Gen.Select(Key, Values(depth: 2), (key, value) => new Field(key, value)).Array[0, 4]
            .Select(fields => fields.DistinctBy(field => field.Key).ToArray());

    /// <summary>The same values on every run.</summary>
    public static T[] Draw<T>(this Gen<T> generator, int count, int seed)
    {
        var random = new PCG(stream: 1, (ulong)seed);
        return [.. Enumerable.Range(0, count).Select(_ => generator.Generate(random, null, out var _))];
    }

    public static Gen<Filter> Filters(int minListLength, int depth = 3)
    {
        if (depth == 0) return Condition;
        var inner = Filters(minListLength, depth - 1);
        return Gen.Frequency(
            (4, Condition),
            (1, inner.Array[minListLength, 3].Select(Filter (filters) => new Filter.All(filters))),
            (1, inner.Array[minListLength, 3].Select(Filter (filters) => new Filter.Any(filters))),
            (1, inner.Select(Filter (filter) => new Filter.Negate(filter))));
    }

    private static Gen<Value> Values(int depth) =>
        depth == 0 ? Scalar : Gen.Frequency((4, Scalar), (1, Values(depth - 1).Array[0, 4].Select(list => Value.Of(list))));

    private static Gen<Filter> Between(Gen<Value> bound) =>
        Gen.Select(Key, Gen.Int[1, 15], bound.Array[4], Filter (key, present, bounds) =>
        {
            Value? Bound(int i) => (present >> i & 1) == 1 ? bounds[i] : null;
            return new Filter.Between(key, Bound(0), Bound(1), Bound(2), Bound(3));
        });
}
