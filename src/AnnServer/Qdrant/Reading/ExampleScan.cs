using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Points;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>
/// Recommends by comparing each point with every example. No one vector stands for such a query, so this reads all the points.
/// </summary>
internal sealed class ExampleScan(CollectionView view, VectorShape vector, Examples examples, Q.RecommendStrategy strategy)
{
    private readonly VectorDefinition _definition = view.Shards.Entry.FindVector(vector.Name)!;
    private readonly DistanceComputer _distances = new();

    public async Task<ScoredHit[]> RunAsync(Filter? filter, ulong limit)
    {
        if (!Enum.IsDefined(strategy)) throw Refusals.Unbuilt($"the strategy {strategy}");
        var positive = Array.ConvertAll(examples.Positive, Encode);
        var negative = Array.ConvertAll(examples.Negative, Encode);
        var hasVector = Filter.Both(filter, new Filter.HasVector(vector.Name));
        return await Sampler.KeepBestAsync(view, hasVector, PartChoice.OnlyVector(vector.Name), limit, Score);

        double Score(Point point)
        {
            view.Cancellation.ThrowIfCancellationRequested();
            _distances.Load(_definition.Space, _definition.Codec.Encode(point.DataOf(vector.Name)!).Point);
            if (strategy == Q.RecommendStrategy.SumScores) return positive.Sum(Similarity) - negative.Sum(Similarity);
            var liked = positive.Select(Similarity).DefaultIfEmpty(double.NegativeInfinity).Max();
            var disliked = negative.Select(Similarity).DefaultIfEmpty(double.NegativeInfinity).Max();
            return liked > disliked ? Squash(liked) : -Squash(disliked);
        }
    }

    /// <summary>Maps a similarity onto 0 to 1, so that the sign is free to tell which kind of example was nearest.</summary>
    private static double Squash(double similarity) => 0.5 * (similarity / (1 + Math.Abs(similarity)) + 1);

    private EncodedData Encode(Data example) =>
        _definition.Codec.Encode(new PointRules(view.Shards.Entry, view.Limits).CheckData(_definition, example, new("examples")));

    private double Similarity(EncodedData example)
    {
        var distance = _distances.Distance(example.Point);
        return vector.Distance switch
        {
            Q.Distance.Cosine => 1 - distance,
            Q.Distance.Euclid => -distance * distance,
            _ => -distance,
        };
    }
}
