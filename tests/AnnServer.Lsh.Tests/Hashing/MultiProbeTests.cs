using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Hashing;

public sealed class MultiProbeTests
{
    private const int Tables = 16;

    private static readonly Dictionary<string, HashFamily> Families = new()
    {
        ["two cross-polytopes"] = new CrossPolytopeFamily(Tables, 2, 32),
        ["two whole cross-polytopes"] = new CrossPolytopeFamily(Tables, 2, 128),
        ["six small cross-polytopes"] = new CrossPolytopeFamily(Tables, 6, 2),
        ["Gaussian cross-polytopes"] = new CrossPolytopeFamily(Tables, 3, 11, FamilyKind.CrossPolytopeGaussian),
        ["fast cross-polytopes"] = new CrossPolytopeFamily(Tables, 2, 24, FamilyKind.CrossPolytopeFast, Projected: 32),
        ["discrete cross-polytopes"] = new CrossPolytopeFamily(Tables, 2, 24, FamilyKind.CrossPolytopeDiscrete, Projected: 16),
        ["hyperplanes"] = new HyperplaneFamily(Tables, 12),
        ["slabs"] = new PStableFamily(Tables, 7, Width: 2),
    };

    public static TheoryData<string> Names => [.. Families.Keys];

    public static MatrixTheoryData<string, int, bool> Pairs => new(Families.Keys, [3, 64, 256], [false, true]);

    /// <summary>The miss probability is what every promise rests on.</summary>
    [Theory]
    [MemberData(nameof(Pairs))]
    public void Probing_finds_a_point_as_often_as_the_table_says(string name, int dimension, bool isAxisAligned)
    {
        const int Seeds = 120;
        var family = Families[name];
        var step = (int)family.Misses.Position(family.Separation(0.7, 1, 1));
        var chord = family.Misses.SeparationAt(step) * (family.IsAngular ? 1 : family.BucketWidth);
        int[] levels = [family.Misses.LevelWithBuckets(1), family.Misses.LevelWithBuckets(20)];
        var random = new Random(1);
        var probes = new ProbeSequence();
        var placement = new Placement();
        var found = new int[levels.Length];
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            var hasher = family.Draw(dimension, Math.Min(family.KeyBits, 22), seed);
            var query = isAxisAligned ? Axis(0) : Vectors.Unit(random, dimension);
            var cosine = 1 - chord * chord / 2;
            var point = isAxisAligned
                ? Vectors.Mix(query, cosine, Axis(1), Math.Sqrt(1 - cosine * cosine))
                : Vectors.AtChord(random, query, chord);
            hasher.Place(new(point, 1), placement);
            var buckets = placement.Keys.Span.ToArray().Select((key, table) => table << hasher.SlotBits | hasher.Slot(key))
                .ToArray();
            probes.Begin(hasher, new(query, 1));
            for (var i = 0; i < levels.Length; i++)
            {
                Assert.True(probes.TryList(hasher, 0, levels[i], int.MaxValue));
                found[i] += buckets.Count(bucket => probes.Buckets.Contains(bucket));
            }
        }

        // The table for a form that projects first is a lower bound.
        for (var i = 0; i < levels.Length; i++)
        {
            var promised = family.Misses.Found(step)[levels[i]];
            var measured = (double)found[i] / (Seeds * Tables);
            if (family.Kind.IsProjected()) Statistics.AssertAtLeast(promised, measured, Seeds * Tables);
            else Statistics.AssertShare(promised, measured, Seeds * Tables);
        }

        float[] Axis(int axis) => [.. Enumerable.Range(0, dimension).Select(i => i == axis ? 1f : 0)];
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Bands_listed_in_turn_make_up_the_whole_with_no_repeat(string name)
    {
        var family = Families[name];
        var probes = new ProbeSequence();
        var query = Vectors.Unit(new Random(2), 40);
        var hasher = family.Draw(40, Math.Min(family.KeyBits, 26), seed: 3);
        var last = family.Misses.LevelWithBuckets(30);
        var inBands = new List<int>();
        probes.Begin(hasher, new(query, 1));
        for (var level = 0; level <= last; level++)
        {
            Assert.True(probes.TryList(hasher, level, level, int.MaxValue));
            inBands.AddRange(probes.Buckets);
        }

        probes.Begin(hasher, new(query, 1));
        Assert.True(probes.TryList(hasher, 0, last, int.MaxValue));
        Assert.Equal(probes.Buckets.ToArray().Order(), inBands.Order());
        Assert.Distinct(inBands);
        Assert.InRange(inBands.Count, Tables * 30 / 3, Tables * 30 * 3);
    }

    [Fact]
    public void Listing_stops_at_the_limit_when_billions_of_buckets_tie()
    {
        var hasher = new HyperplaneFamily(4, 32).Draw(8, 20, seed: 1);
        var probes = new ProbeSequence();
        probes.Begin(hasher, new(new float[8], 0));
        Assert.False(probes.TryList(hasher, 0, 32, limit: 1000));
        Assert.InRange(probes.Buckets.Length, 1000, 2000);
    }
}
