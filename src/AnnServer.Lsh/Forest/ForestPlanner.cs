using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Forest;

internal sealed record ForestPlan(ElementaryFamily Family, int Tables, KeyLayout Layout)
{
    public ActiveIndex Describe(ulong seed) => new(
        Family switch { Slabs => FamilyKind.PStable, MinHash => FamilyKind.MinHash, _ => FamilyKind.BitSampling },
        Tables, Layout.Hashes, (Family as Slabs)?.Width ?? 0, seed);
}

/// <summary>A query chooses for itself how many of the hashes must agree, so only the slabs' width depends on the data.</summary>
internal static class ForestPlanner
{
    /// <summary>A key, a row, and a share of the directory.</summary>
    public const int EntryBytes = 9;

    private const int DefaultTables = 32;

    /// <summary>The slabs are as wide as leaves a row this many others with its whole key.</summary>
    private const double Companions = 8;

    public static (int Tables, int Hashes) Shape(PointSpace space, IndexOptions options, long count) => (
        options.Tables ?? FamilyChoices.TablesThatFit(DefaultTables, count, EntryBytes),
        options.HashesPerTable ?? space.Metric switch { Metric.Hamming => 32, Metric.Jaccard => 8, _ => 16 });

    /// <param name="space">One that is not sketched.</param>
    /// <param name="options">What the user has fixed.</param>
    /// <param name="count">The rows.</param>
    /// <param name="distances">Samples those between the rows, if they are needed.</param>
    public static ForestPlan Plan(PointSpace space, IndexOptions options, long count, Func<DistanceSample>? distances)
    {
        var (tables, hashes) = Shape(space, options, count);
        ElementaryFamily family = space.Metric switch
        {
            Metric.Hamming => new BitSampling(space.Dimension),
            Metric.Jaccard => new MinHash(),
            _ => new Slabs(space.Dimension, options.BucketWidth ?? 4, IsCauchy: true),
        };
        var layout = new KeyLayout(family, hashes);
        if (family is Slabs slabs && options.BucketWidth is null && distances?.Invoke() is { Largest: > 0 } sample)
            family = Widest(slabs, layout, sample, count);
        return new(family, tables, layout);
    }

    private static Slabs Widest(Slabs slabs, KeyLayout layout, DistanceSample sample, long count)
    {
        // Bisects on the exponent. No width can part identical points, so they do not count.
        var narrow = -100.0;
        var wide = 4.0;
        while (wide - narrow > 0.03)
        {
            var middle = (narrow + wide) / 2;
            var tried = At(middle);
            var share = sample.Mean(distance => distance > 0 ? layout.Agreement(tried.Collision(distance), layout.Hashes) : 0);
            (narrow, wide) = share * count <= Companions ? (middle, wide) : (narrow, middle);
        }

        return At(narrow);

        Slabs At(double exponent) => slabs with { Width = Math.Max(double.Epsilon, sample.Largest * Math.Pow(2, exponent)) };
    }
}
