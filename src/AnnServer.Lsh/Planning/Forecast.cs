using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Planning;

/// <summary>
/// What the planners would pick with no data to look at: for points that are spread evenly, but for neighbours at R.
/// </summary>
internal static class Forecast
{
    /// <summary>Evenly spread directions look much the same in any dimension above this.</summary>
    private const int MostSampledDimension = 512;

    private const int Background = 512;
    private const int Queries = 16;

    public static ActiveIndex Pick(NearProblem problem, bool hasArchive)
    {
        var space = problem.Space;
        var options = new IndexOptions(Seed: 0);
        if (!space.IsSketched)
        {
            var far = new DistanceSample([problem.Radius * problem.Approximation]);
            return ForestPlanner.Plan(space, options, problem.Count, () => far).Describe(options.Seed);
        }

        var dimension = Embedding.DimensionOf(space);
        var tables = FamilyChoices.Tables(dimension, problem.Count, hasArchive, family: null);
        var sample = Sample(problem, Math.Min(dimension, MostSampledDimension));
        if (space.Metric == Metric.Cosine) options = options with { Family = FamilyKind.CrossPolytope };
        return Planner.Plan(sample, options, tables, mayProject: false).Family.Describe(sample.Frame.Unit, options.Seed);
    }

    private static DataSample Sample(NearProblem problem, int dimension)
    {
        var random = SeededRandom.ForSampling();
        var metric = problem.Space.Metric;
        var background = Enumerable.Range(0, Background).Select(_ => Direction()).ToArray();
        var step = (float)Textbook.Chord(metric, problem.Radius);
        var queries = background[..Queries].Select(query =>
        {
            var neighbour = Direction();
            TensorPrimitives.MultiplyAdd(neighbour, step, query, neighbour);
            return new TrialQuery(query, [(neighbour, 1)]);
        });

        // The vectors have length 1 already, so they need no scaling under cosine.
        var frame = Frame.Fit(new(PointSpace.Dense(Metric.Euclidean, dimension), largestNorm: 1, seed: 0), background, seed: 0);
        return new(frame, (int)Math.Clamp(problem.Count, 1, int.MaxValue), background[Queries..], [.. queries]);

        float[] Direction()
        {
            var vector = Enumerable.Range(0, dimension).Select(_ => (float)random.NextNormal()).ToArray();
            TensorPrimitives.Divide(vector, TensorPrimitives.Norm<float>(vector), vector);
            return vector;
        }
    }
}
