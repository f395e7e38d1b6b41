using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Planning;

/// <summary>The distance between a point and a query, and their norms.</summary>
internal readonly record struct Triangle(double Distance, double Norm, double QueryNorm)
{
    /// <summary>From the chord between their directions.</summary>
    public static Triangle Of(double chord, double norm, double queryNorm) =>
        new(Math.Sqrt((norm - queryNorm) * (norm - queryNorm) + norm * queryNorm * chord * chord), norm, queryNorm);
}

/// <summary>A trial query and one of its neighbours, in the frame and in a hash space.</summary>
internal readonly record struct NeighbourPair(double Rank, Triangle Framed, Triangle Hashed)
{
    public double Separation(HashFamily family) => family.Separation(Hashed.Distance, Hashed.Norm, Hashed.QueryNorm);

    public double Predicted(HashFamily family) =>
        Calibration.Predict(family, Framed.Distance, Framed.Norm, Framed.QueryNorm, Hashed.QueryNorm);
}

/// <summary>A sample as one hash space sees it.</summary>
internal sealed class MappedSample
{
    /// <summary>Enough to count crowds to a few percent, over all the trial queries.</summary>
    private const int MostBackground = 1024;

    private readonly Point[] _queries;
    private readonly Point[] _background;
    private readonly float[][] _cosines;
    private readonly Dictionary<double, float[][]> _crowds = [];

    public MappedSample(DataSample sample, HashSpace space)
    {
        Space = space;
        Count = sample.Count;
        var framed = new FramedVector();
        var scratch = new HashSpaceScratch();
        _background = [.. SeededRandom.ForSampling().Sample([.. Enumerable.Range(0, sample.Background.Length)], MostBackground)
            .Select(i => Place(sample.Background[i]).Hashed)];
        var queries = sample.Queries.Select(query => Place(query.Vector)).ToArray();
        _queries = [.. queries.Select(query => query.Hashed)];
        _cosines = [.. _queries.Select(_ => new float[_background.Length])];
        for (var i = 0; i < _background.Length; i++)
        {
            for (var q = 0; q < _queries.Length; q++)
                _cosines[q][i] = TensorPrimitives.Dot<float>(_queries[q].Direction, _background[i].Direction);
        }

        Neighbours = [.. sample.Queries.Select((query, q) => query.Neighbours.Select(neighbour =>
        {
            var point = Place(neighbour.Vector);
            return new NeighbourPair(
                neighbour.Rank, Between(point.Framed, queries[q].Framed), Between(point.Hashed, queries[q].Hashed));
        }).ToArray())];

        (Point Framed, Point Hashed) Place(float[] vector)
        {
            framed.Load(sample.Frame, vector);
            var hashed = space.Map(framed, scratch);
            return (new([.. framed.Direction], framed.Norm), new([.. hashed.Direction], hashed.Norm));
        }

        static Triangle Between(Point point, Point query) =>
            Triangle.Of(TensorPrimitives.Distance<float>(point.Direction, query.Direction), point.Norm, query.Norm);
    }

    public HashSpace Space { get; }

    /// <summary>The rows of the whole segment.</summary>
    public int Count { get; }

    /// <summary>For each trial query, nearest first.</summary>
    public NeighbourPair[][] Neighbours { get; }

    /// <summary>For each trial query, how many of the segment's rows lie at each step of the family's separation.</summary>
    public float[][] Crowds(HashFamily family)
    {
        // All angular families share one measure of separation, and have a width of 0.
        if (_crowds.TryGetValue(family.BucketWidth, out var known)) return known;
        var table = family.Misses;
        var rowsPerPoint = (float)Count / _background.Length;
        var isAngular = family.IsAngular;
        return _crowds[family.BucketWidth] = [.. _queries.Select((query, q) =>
        {
            var crowd = new float[MissTable.Steps + 1];
            for (var i = 0; i < _background.Length; i++)
            {
                var chord = MathF.Sqrt(MathF.Abs(2 - 2 * _cosines[q][i]));
                var separation = isAngular ? chord : Distance(_background[i], query, chord) / family.BucketWidth;
                crowd[(int)(table.Position(separation) + 0.5f)] += rowsPerPoint;
            }

            return crowd;
        })];
    }

    private static double Distance(Point a, Point b, double chord) => Triangle.Of(chord, a.Norm, b.Norm).Distance;

    private readonly record struct Point(float[] Direction, double Norm);
}
