using System.Numerics;

namespace AnnServer.Tests.Support;

/// <summary>
/// Small seeded points for each metric and kind of data, so alike that many distances tie, and those distances.
/// </summary>
internal sealed class KindSamples(string name)
{
    private readonly Random _random = new(1);

    public static TheoryData<string> Names =>
    [
        "Dense Manhattan", "Dense InnerProduct", "Sparse Cosine", "Sparse Euclidean", "Sparse InnerProduct", "Bits Hamming",
        "Tokens Jaccard", "Text Jaccard",
    ];

    public CollectionSettings Settings { get; } = new()
    {
        DataKind = Enum.Parse<DataKind>(name.Split(' ')[0]),
        Metric = Enum.Parse<Metric>(name.Split(' ')[1]),
        Dimension = name.Split(' ')[0] switch { "Dense" => 6, "Bits" => 20, _ => 0 },
        Index = new() { Seed = 1 },
    };

    public Point[] Points(int count) => [.. Enumerable.Range(0, count).Select(i => Point($"p{i}", Next()).With("n", i % 3))];

    /// <summary>Indices and tokens come in no order, and tokens repeat.</summary>
    public Data Next() => Settings.DataKind switch
    {
        DataKind.Dense => Dense([.. Enumerable.Range(0, 6).Select(_ => Number())]),
        DataKind.Sparse => Sparse([.. Draw().Distinct().Select(key => (uint.MaxValue - (uint)key * 99_999, Number()))]),
        DataKind.Bits => Bits((byte)_random.Next(256), (byte)_random.Next(256), (byte)(_random.Next(16) << 4)),
        DataKind.Tokens => Tokens(Draw().Select(key => key == 0 ? "" : $"é{key}")),
        _ => Text(string.Concat(Draw().Select(key => $"{(_random.Next(2) == 0 ? 'W' : 'w')}{key}, "))),
    };

    public double Distance(Data a, Data b)
    {
        if (a.HasBits) return a.Bits.Zip(b.Bits, (x, y) => BitOperations.PopCount((uint)(x ^ y))).Sum();
        Dictionary<string, double> x = Coordinates(a);
        Dictionary<string, double> y = Coordinates(b);
        var pairs = x.Keys.Union(y.Keys).Select(key => (X: x.GetValueOrDefault(key), Y: y.GetValueOrDefault(key))).ToArray();
        var dot = pairs.Sum(pair => pair.X * pair.Y);
        return Settings.Metric switch
        {
            Metric.Cosine => 1 - dot / Math.Sqrt(x.Values.Sum(value => value * value) * y.Values.Sum(value => value * value)),
            Metric.Euclidean => Math.Sqrt(pairs.Sum(pair => (pair.X - pair.Y) * (pair.X - pair.Y))),
            Metric.Manhattan => pairs.Sum(pair => Math.Abs(pair.X - pair.Y)),
            Metric.InnerProduct => -dot,
            _ => (pairs.Length - dot) / pairs.Length,
        };
    }

    /// <summary>All the points, by distance and then by id.</summary>
    public List<Hit> Ranked(IEnumerable<Point> points, Data query) =>
    [
        .. points.Select(point => new Hit { Point = point, Distance = Distance(point.Data, query) })
            .OrderBy(hit => hit.Distance).ThenBy(hit => hit.Point.Id, StringComparer.Ordinal),
    ];

    private static Dictionary<string, double> Coordinates(Data data) => (data.KindCase switch
    {
        Data.KindOneofCase.Dense => data.Dense.Values.Select((value, i) => ($"{i}", (double)value)),
        Data.KindOneofCase.Sparse => data.Sparse.Indices.Zip(data.Sparse.Values, (index, value) => ($"{index}", (double)value)),
        Data.KindOneofCase.Tokens => data.Tokens.Tokens.Distinct().Select(token => (token, 1.0)),
        _ => data.Text.ToUpperInvariant().Split(", ")[..^1].Distinct().Select(word => (word, 1.0)),
    }).ToDictionary();

    /// <summary>Small and whole, so that sums are exact and ties are true ties.</summary>
    private float Number() => _random.Next(1, 5) * (_random.Next(2) * 2 - 1);

    private int[] Draw() => [.. Enumerable.Range(0, _random.Next(1, 14)).Select(_ => _random.Next(24))];
}
