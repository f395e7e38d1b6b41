using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Points;
using MathNet.Numerics;

namespace AnnServer.Lsh.Planning;

/// <summary>An (R, c)-near-neighbour problem over this many points. The radius is above 0, in the metric's own units.</summary>
internal sealed record NearProblem(PointSpace Space, long Count, double Radius, double Approximation, double Failure);

/// <summary>
/// One hash collides with chance P1 at R, and P2 at cR. The counts are whole, and may be infinite. A size that the family does
/// not have is 0.
/// </summary>
internal sealed record TextbookPlan(FamilyKind Family, double P1, double P2, double Hashes, double Tables)
{
    /// <summary>A query's work grows as this power of the number of points.</summary>
    public double Rho => P1 == P2 ? 1 : Math.Log(P1) / Math.Log(P2);

    public double BucketWidth { get; init; }

    public int ProjectedDimension { get; init; }

    public int LiftedDimension { get; init; }
}

/// <summary>The index of Indyk and Motwani (1998), which reads one bucket in each table.</summary>
internal static class Textbook
{
    private const double WidthRatio = 4;

    /// <summary>The least number of tables that all miss with at most this chance.</summary>
    public static double Tables(double collision, double hashes, double failure) =>
        Math.Max(1, Math.Ceiling(Math.Log(failure) / -Math.Abs(SpecialFunctions.Log1p(-Math.Pow(collision, hashes)))));

    /// <summary>For every family that suits the metric. Under Euclidean distance, angular ones take unit vectors.</summary>
    public static TextbookPlan[] Plans(NearProblem problem)
    {
        var polytopes = new Dictionary<(double, double), double>();
        return Array.ConvertAll(Families.Suiting(problem.Space.Metric), family =>
        {
            var width = family == FamilyKind.PStable ? WidthRatio * problem.Radius : 0;
            var projected = family.IsProjected() ? CrossPolytopeFamily.DefaultProjected : 0;
            var p1 = Collision(problem.Radius);
            var p2 = Collision(problem.Radius * problem.Approximation);
            var hashes = problem.Count == 1 ? 1 : Math.Max(1, Math.Ceiling(Math.Log(problem.Count) / Math.Abs(Math.Log(p2))));
            return new TextbookPlan(family, p1, p2, hashes, Tables(p1, hashes, problem.Failure))
            {
                BucketWidth = width,
                ProjectedDimension = projected,
                LiftedDimension = family.IsCrossPolytope() ? LaneRotation.Length : 0,
            };

            double Collision(double distance) => family switch
            {
                FamilyKind.MinHash => new MinHash().Collision(distance),
                FamilyKind.BitSampling => new BitSampling(problem.Space.Dimension).Collision(distance),
                FamilyKind.PStable => new Slabs(1, width, problem.Space.Metric == Metric.Manhattan).Collision(distance),
                FamilyKind.Hyperplane => 1 - 2 * Math.Asin(Chord(problem.Space.Metric, distance) / 2) / Math.PI,
                _ => Polytope(Chord(problem.Space.Metric, distance), Blur(problem.Space, family)),
            };
        });

        double Polytope(double chord, double projected)
        {
            if (polytopes.TryGetValue((chord, projected), out var known)) return known;
            var chords = double.IsInfinity(projected) ? [(chord, 1)] : ProjectedAngle.Of(chord, projected);
            return polytopes[(chord, projected)] =
                Math.Min(1, chords.Sum(one => one.Chance * GaussianPolytope.Collision(one.Chord, LaneRotation.Length)));
        }
    }

    /// <summary>Between two unit vectors at this distance.</summary>
    public static double Chord(Metric metric, double distance) =>
        Math.Min(AngularFamily.MaxChord, metric == Metric.Cosine ? Math.Sqrt(2 * distance) : distance);

    /// <summary>
    /// The dimension of a Gaussian projection that blurs angles as much as the family does. Sampling coordinates without
    /// replacement blurs less, the more of them it keeps.
    /// </summary>
    private static double Blur(PointSpace space, FamilyKind family)
    {
        const int Projected = CrossPolytopeFamily.DefaultProjected;
        var length = SampledReduction.PaddedLength(WholeSpace.DimensionOf(Embedding.DimensionOf(space)), Projected);
        return !family.IsProjected() ? double.PositiveInfinity
            : family == FamilyKind.CrossPolytopeFast ? Projected / (1 - (double)Projected / length)
            : Projected;
    }
}
