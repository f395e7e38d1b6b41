using System.Numerics;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Tests.Support;

/// <summary>The API's meanings, written as plainly as possible and sharing no code with the engine.</summary>
internal static class Plain
{
    public static Comparer<string> CodePointOrder { get; } = Comparer<string>.Create(
        (a, b) => a.EnumerateRunes().ToArray().AsSpan().SequenceCompareTo(b.EnumerateRunes().ToArray()));

    public static bool Matches(Filter? filter, IReadOnlyList<Field> fields) => filter switch
    {
        Filter.All all => all.Filters.All(inner => Matches(inner, fields)),
        Filter.Any any => any.Filters.Any(inner => Matches(inner, fields)),
        Filter.Negate negate => !Matches(negate.Filter, fields),
        Filter.Exists exists => fields.Any(field => field.Key == exists.Key),
        Filter.Match match => Scalars(fields, match.Key).Any(held => match.Values.Any(wanted => Compare(held, wanted) == 0)),
        Filter.Between range => Scalars(fields, range.Key).Any(held =>
            (range.Gt is not { } gt || Compare(held, gt) > 0) && (range.Gte is not { } gte || Compare(held, gte) >= 0)
            && (range.Lt is not { } lt || Compare(held, lt) < 0) && (range.Lte is not { } lte || Compare(held, lte) <= 0)),
        _ => true,
    };

    public static ReadOnlyMemory<float> Vector(this Point point) => (point.Data as Data.Dense)?.Values ?? default;

    public static double Distance(ReadOnlyMemory<float> a, ReadOnlyMemory<float> b) =>
        Math.Sqrt(a.ToArray().Zip(b.ToArray(), (x, y) => ((double)x - y) * ((double)x - y)).Sum());

    /// <summary>Equal only for points that are equal bit for bit.</summary>
    public static string Show(Point point) =>
        $"{point.Id} [{string.Join(' ', point.Vector().ToArray())}] {Show(point.Metadata)}";

    public static string Show(IReadOnlyList<Field> fields) =>
        string.Join(", ", fields.Select(field => $"{field.Key}: {Show(field.Value)}"));

    private static string Show(Value value) => value.Kind switch
    {
        ValueKind.Text => $"'{value.Text}'",
        ValueKind.Integer => $"{value.Integer}L",
        ValueKind.Number => $"{value.Number:R}",
        ValueKind.Flag => $"{value.Flag}",
        _ => $"[{string.Join(", ", value.List.Select(Show))}]",
    };

    private static IEnumerable<Value> Scalars(IReadOnlyList<Field> fields, string key) =>
        fields.Where(field => field.Key == key).SelectMany(field => Flatten(field.Value));

    private static IEnumerable<Value> Flatten(Value value) =>
        value.Kind == ValueKind.List ? value.List.SelectMany(Flatten) : [value];

    private static int? Compare(Value a, Value b) => (a.Kind, b.Kind) switch
    {
        (ValueKind.Text, ValueKind.Text) => CodePointOrder.Compare(a.Text, b.Text),
        (ValueKind.Flag, ValueKind.Flag) => a.Flag.CompareTo(b.Flag),
        (ValueKind.Integer or ValueKind.Number, ValueKind.Integer or ValueKind.Number) => Exactly(a).CompareTo(Exactly(b)),
        _ => null,
    };

    private static (BigInteger Whole, double Fraction) Exactly(Value value) =>
        value.Kind == ValueKind.Integer ? (value.Integer, 0) : (new BigInteger(value.Number), value.Number % 1);
}
