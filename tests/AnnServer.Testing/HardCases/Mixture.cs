namespace AnnServer.Testing.HardCases;

/// <summary>A recipe for points around the centres of topics.</summary>
/// <param name="Count">The points.</param>
/// <param name="Dimension">Their coordinates.</param>
/// <param name="Topics">Their centres.</param>
/// <param name="Spread">The centres' deviation in each coordinate.</param>
/// <param name="Noise">A point's deviation from its centre in each coordinate.</param>
public sealed record Mixture(int Count, int Dimension, int Topics, Func<int, float> Spread, Func<int, float> Noise)
{
    /// <summary>Topics that differ in a few coordinates, while neighbours differ in all.</summary>
    public static Mixture Clustered { get; } = new(30_000, 256, 150, i => i < 24 ? 3 : 0, _ => 0.6f);

    public static Mixture Narrow { get; } = new(30_000, 48, 150, i => i < 8 ? 3 : 0, _ => 0.5f);

    public static Mixture Few { get; } = new(20_000, 4, 100, _ => 3, _ => 0.4f);

    public static Mixture Wide { get; } = new(6000, 3072, 40, i => i < 32 ? 3 : 0, _ => 0.2f);

    /// <summary>Overlapping topics whose variance falls off by a power, as that of learned embeddings does.</summary>
    public static Mixture Smooth { get; } = new(30_000, 96, 300, i => MathF.Pow(i + 1, -0.6f), i => MathF.Pow(i + 1, -0.7f));

    public static Mixture Copies { get; } = new(20_000, 64, 100, i => i < 16 ? 2 : 0, _ => 0.5f) { CopiedShare = 0.6 };

    public static Mixture Heavy { get; } = new(20_000, 64, 200, i => 4f / (i + 2), _ => 0.1f) { IsHeavyTailed = true };

    /// <summary>Tight clusters far from the origin.</summary>
    public static Mixture Far { get; } = new(20_000, 64, 100, _ => 1, _ => 0.003f) { Offset = 100 };

    /// <summary>Added to every coordinate.</summary>
    public float Offset { get; init; }

    /// <summary>The share of the points that repeat an earlier one, half exactly and half nearly. A few have hundreds.</summary>
    public double CopiedShare { get; init; }

    /// <summary>Long tails in the topics' sizes, the distances from their centres, and the coordinates.</summary>
    public bool IsHeavyTailed { get; init; }

    /// <summary>The points, and this many queries of each sort.</summary>
    public HardSet Draw(int queries, int seed)
    {
        var random = new Random(seed);
        var centres = Enumerable.Range(0, Topics).Select(_ => Centre(random)).ToArray();
        var points = new Sample[Count];
        for (var row = 0; row < Count; row++)
            points[row] = row > 0 && random.NextDouble() < CopiedShare ? Copy(points[random.Zipf(row)], random) : Member();
        random.Shuffle(points);

        var numbers = Enumerable.Range(0, queries);
        var given = new Dictionary<QuerySort, Sample[]>
        {
            [QuerySort.New] = [.. numbers.Select(_ => Member())],
            [QuerySort.NewTopic] = [.. numbers.Select(_ => new Sample(Near(Centre(random), random)))],
        };
        return HardSet.Around(points, given, queries, random);

        Sample Member()
        {
            var topic = IsHeavyTailed ? random.Zipf(Topics) : random.Next(Topics);
            return new(Near(centres[topic], random), topic);
        }
    }

    private float[] Centre(Random random) => Draws.Vector(Dimension, i => Offset + Spread(i) * random.Normal());

    private float[] Near(float[] centre, Random random)
    {
        var scale = IsHeavyTailed ? MathF.Exp(random.Normal()) : 1;
        return Draws.Vector(Dimension, i => centre[i] + scale * Noise(i) * (IsHeavyTailed ? random.Wild() : random.Normal()));
    }

    private Sample Copy(Sample point, Random random) => random.Next(2) == 0
        ? point
        : point with { Vector = Draws.Vector(Dimension, i => point.Vector[i] + 0.01f * Noise(i) * random.Normal()) };
}
