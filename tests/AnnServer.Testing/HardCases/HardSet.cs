namespace AnnServer.Testing.HardCases;

/// <summary>A vector and its topic, counted from 0. A query with no topic takes that of its nearest point.</summary>
public readonly record struct Sample(float[] Vector, int? Topic = null);

public enum QuerySort
{
    Stored,

    /// <summary>Drawn as the points were.</summary>
    New,

    /// <summary>Drawn around a centre that no point has.</summary>
    NewTopic,

    /// <summary>Halfway between two points.</summary>
    Blended,

    /// <summary>A point, moved in any direction by half the data's radius.</summary>
    Noisy,

    /// <summary>As far from the data's mean as the points are, but in any direction.</summary>
    Foreign,

    /// <summary>A point of a topic that has been deleted.</summary>
    Deleted,
    Trousers,
    Words,
}

/// <summary>Points in topics, and queries of several sorts.</summary>
public sealed record HardSet(Sample[] Points, IReadOnlyDictionary<QuerySort, Sample[]> Queries)
{
    /// <summary>One in five, which is too few to make the index rebuild itself.</summary>
    public static bool IsDeleted(Sample point) => point.Topic % 5 == 1;

    /// <summary>Adds, to the given queries, this many of each sort that can be made from the points alone.</summary>
    public static HardSet Around(Sample[] points, Dictionary<QuerySort, Sample[]> given, int count, Random random)
    {
        var dimension = points[0].Vector.Length;
        var few = Enumerable.Range(0, 255).Select(_ => random.Pick(points).Vector).ToArray();
        var mean = Draws.Vector(dimension, i => few.Average(vector => vector[i]));
        var deviations = few.Select(vector => MathF.Sqrt(vector.Zip(mean, (a, b) => (a - b) * (a - b)).Average()));
        var deviation = deviations.Order().ElementAt(few.Length / 2);
        var deleted = Array.FindAll(points, IsDeleted);
        return new(points, new Dictionary<QuerySort, Sample[]>(given)
        {
            [QuerySort.Stored] = Many(() => random.Pick(points)),
            [QuerySort.Blended] = Many(() => Blend(random.Pick(points).Vector, random.Pick(points).Vector)),
            [QuerySort.Noisy] = Many(() => Blur(random.Pick(points).Vector, deviation / 2)),
            [QuerySort.Foreign] = Many(() => Blur(mean, deviation)),
            [QuerySort.Deleted] = Many(() => random.Pick(deleted)),
        });

        Sample[] Many(Func<Sample> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

        Sample Blend(float[] a, float[] b) => new(Draws.Vector(dimension, i => (a[i] + b[i]) / 2));

        Sample Blur(float[] vector, float by) => new(Draws.Vector(dimension, i => vector[i] + by * random.Normal()));
    }

    /// <summary>The same set with every vector changed.</summary>
    public HardSet Select(Func<float[], float[]> change)
    {
        return new(Change(Points), Queries.ToDictionary(pair => pair.Key, pair => Change(pair.Value)));

        Sample[] Change(Sample[] samples) =>
            [.. samples.AsParallel().AsOrdered().Select(sample => sample with { Vector = change(sample.Vector) })];
    }
}
