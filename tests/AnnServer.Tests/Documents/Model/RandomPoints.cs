namespace AnnServer.Tests.Documents;

/// <summary>
/// Points drawn from few ids, words and values, so that overwrites, matches and ties are common. Coordinates are small whole
/// numbers, whose distances tie in the server exactly when they tie in the model.
/// </summary>
internal sealed class RandomPoints(Random random)
{
    public const string Settings = """
        {"metric": "METRIC_EUCLIDEAN", "dimension": 4, "index": {"seed": 1}, "vectors": {
          "image": {"metric": "METRIC_MANHATTAN", "dimension": 3, "index": {"seed": 2}},
          "terms": {"metric": "METRIC_INNER_PRODUCT", "dataKind": "DATA_KIND_SPARSE"},
          "body": {"metric": "METRIC_BM25"},
          "hash": {"metric": "METRIC_HAMMING", "dimension": 16, "index": {"seed": 3}},
          "set": {"metric": "METRIC_JACCARD", "index": {"seed": 4}}}}
        """;

    public static readonly string[] VectorNames = ["", "image", "terms", "body", "hash", "set"];

    public static readonly string[] Keys = ["n", "tag", "title", "when", "author", "author.name", "items", "place", "mixed"];

    /// <summary>None of them comes while a test runs. The first two are one instant.</summary>
    public static readonly string[] Expiries = ["2200-01-01T00:00:00Z", "2200-01-01T05:30:00+05:30", "2210-06-01T12:00:00.25Z"];

    /// <summary>London, Paris, either side of the 180th meridian, the north pole and the origin.</summary>
    public static readonly (double Lat, double Lon)[] Places =
        [(51.5, -0.125), (48.875, 2.25), (-17, 179.5), (-17, -179.75), (90, 0), (0, 0)];

    private static readonly string[] Words = ["red", "Red", "fox", "dog", "RUNS", "café", "CAFÉ", "7", "x9", "den", "搜索引擎", "引擎"];

    private static readonly string[] Instants =
    [
        "2024-03-01T00:00:00Z", "2024-03-01", "2024-02-29T19:00:00-05:00", "2024-03-01T01:00:00+02:00", "2024-03-01 00:00:01",
        "2024-03-01T00:00:00.5Z", "2024-03-01T08:30", "1969-12-31T23:59:59Z",
    ];

    private static readonly object[] Numbers =
    [
        -1, 0, 1, 2, 3, 2.0, 2.5, -0.5, (1L << 53) + 1, (double)(1L << 53), long.MinValue, long.MaxValue, 1ul << 63,
        (double)(1ul << 63), ulong.MaxValue,
    ];

    /// <summary>The last two prefixes have one order in UTF-8, and the other in UTF-16.</summary>
    public string Id() => random.Pick("", "", "", "p", "\uFF21", "😀") + random.Next(45);

    public Value Number() => Value(random.Pick(Numbers));

    public Value Tag() => Value(random.Pick("a", "b", "B", "c d", "", "\uFF21", "😀"));

    public Value Instant() => Value(random.Pick(Instants));

    public string Sentence(int least, int most) =>
        string.Join(random.Pick(" ", ", ", "-"), random.Several(least, most, () => random.Pick(Words)));

    public Value Scalar() => random.Pick(Number, Number, Tag, Tag, Instant, () => Value(random.OneIn(2)))();

    public Point Next()
    {
        var point = new Point { Id = Id(), ExpiresAt = random.OneIn(5) ? random.Pick(Expiries) : "" };
        foreach (var key in Keys.Where(_ => !random.OneIn(4))) point.Metadata[key] = ValueOf(key);
        if (!random.OneIn(6)) point.Data = DataOf("");
        foreach (var name in VectorNames[1..].Where(_ => !random.OneIn(4))) point.Vectors[name] = DataOf(name);
        return point;
    }

    public Value ValueOf(string key) => key switch
    {
        _ when random.OneIn(10) => random.Pick(NullValue, ListOf(), ObjectOf(), ListOf(NullValue)),
        "n" or "age" or "size" => OneOrMany(Number),
        "tag" or "name" or "author.name" or "colour" => OneOrMany(Tag),
        "title" => OneOrMany(() => Value(Sentence(1, 4))),
        "when" => OneOrMany(() => random.OneIn(6) ? Value(random.Pick("soon", "2024-13-01")) : Instant()),
        "author" => ObjectWith("name", "age", "home"),
        "home" => ObjectWith("place", "when"),
        "items" => random.OneIn(5) ? Item() : ListOf(random.Several(1, 3, Item)),
        "place" => OneOrMany(Place),
        _ => Anything(depth: 2),
    };

    public Data DataOf(string vector) => vector switch
    {
        "" => Dense(random.Several<float>(4, 4, () => random.Next(-3, 4))),
        "image" => Dense(random.Several<float>(3, 3, () => random.Next(-5, 6))),
        // No two of these values cancel in a mean.
        "terms" => Sparse([.. random.Several(1, 4, Index).Distinct().Select(index => (index, random.Pick(1f, 2, 3, 5, -4)))]),
        "body" => Text(Sentence(1, 8)),
        "hash" => Bits((byte)random.Next(256), (byte)random.Next(256)),
        _ => Tokens(random.Several(1, 4, () => random.Pick(Words))),
    };

    public uint Index() => random.OneIn(12) ? uint.MaxValue : (uint)random.Next(12);

    private Value Item() => ObjectWith("colour", "size");

    private Value Place()
    {
        var (lat, lon) = random.Pick(Places);
        return ObjectOf(("lat", double.IsInteger(lat) ? Value((int)lat) : Value(lat)), ("lon", lon));
    }

    private Value OneOrMany(Func<Value> next) => random.OneIn(3) ? ListOf(random.Several(1, 3, next)) : next();

    private Value ObjectWith(params string[] keys) =>
        ObjectOf([.. keys.Where(_ => !random.OneIn(5)).Select(key => (key, (object)ValueOf(key)))]);

    private Value Anything(int depth) => random.Next(depth == 0 ? 3 : 7) switch
    {
        0 => NullValue,
        1 or 2 => Scalar(),
        3 or 4 => ObjectOf(("x", Anything(depth - 1))),
        _ => ListOf(random.Several(0, 3, () => Anything(depth - 1))),
    };
}
