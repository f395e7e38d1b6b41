using System.Globalization;

namespace AnnServer.Tests.Support;

/// <summary>Short ways to write the API's messages.</summary>
internal static class Make
{
    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static CallOptions Options => new(cancellationToken: Cancellation);

    public static Accuracy Exact => new() { GuaranteedRecall = 1 };

    public static Value NullValue => new() { Null = new() };

    public static Data Dense(params float[] vector) => new() { Dense = new() { Values = { vector } } };

    public static Data Sparse(params (uint Index, float Value)[] entries) => new()
    {
        Sparse = new() { Indices = { entries.Select(entry => entry.Index) }, Values = { entries.Select(entry => entry.Value) } },
    };

    public static Data Tokens(params IEnumerable<string> tokens) => new() { Tokens = new() { Tokens = { tokens } } };

    public static Data Bits(params byte[] packed) => new() { Bits = Google.Protobuf.ByteString.CopyFrom(packed) };

    public static Data Text(string text) => new() { Text = text };

    public static Point Point(string id, Data data) => new() { Id = id, Data = data };

    public static Query Query(params float[] vector) => new() { Data = Dense(vector) };

    public static Point Point(string id, params float[] vector) => new() { Id = id, Data = Dense(vector) };

    public static Point Point(int id, params float[] vector) => Point(id.ToString(CultureInfo.InvariantCulture), vector);

    /// <summary>Ids count from 0.</summary>
    public static Point[] Points(IEnumerable<float[]> vectors) => [.. vectors.Select((vector, id) => Point(id, vector))];

    public static Point With(this Point point, string key, object value)
    {
        point.Metadata[key] = Value(value);
        return point;
    }

    public static Value Value(object value) => value switch
    {
        Value ready => ready,
        string text => new() { Text = text },
        int integer => new() { Integer = integer },
        long integer => new() { Integer = integer },
        ulong unsigned => new() { Unsigned = unsigned },
        double number => new() { Number = number },
        bool flag => new() { Flag = flag },
        _ => throw new ArgumentException($"Metadata cannot hold a {value.GetType()}.", nameof(value)),
    };

    public static Value ListOf(params object[] values) => new() { List = new() { Values = { values.Select(Value) } } };

    public static Value ObjectOf(params (string Key, object Value)[] fields) =>
        new() { Object = new() { Fields = { fields.ToDictionary(field => field.Key, field => Value(field.Value)) } } };

    public static Filter Match(string key, params object[] values) =>
        new() { Match = new() { Key = key, Values = { values.Select(Value) } } };

    public static Filter All(params Filter[] filters) => new() { All = new() { Filters = { filters } } };

    public static Filter Any(params Filter[] filters) => new() { Any = new() { Filters = { filters } } };

    public static Filter Not(Filter filter) => new() { Negate = filter };

    public static List<Point> ById(IEnumerable<Point> points) => [.. points.OrderBy(point => point.Id, StringComparer.Ordinal)];

    public static string[] Ids(this IEnumerable<Point> points) => [.. points.Select(point => point.Id)];

    public static string[] Ids(this IEnumerable<Hit> hits) => hits.Select(hit => hit.Point).Ids();

    public static string[] Ids(this IEnumerable<ScoredHit> hits) => hits.Select(hit => hit.Point).Ids();
}
