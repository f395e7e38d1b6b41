using AnnServer.V1;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

/// <summary>A distance function.</summary>
/// <param name="Metric">The one that ranks by it.</param>
/// <param name="Score">The score that a distance stands for.</param>
/// <param name="Bound">The greatest distance whose score meets a threshold.</param>
internal sealed record Scoring(Metric Metric, Func<double, double> Score, Func<double, double> Bound)
{
    /// <summary>The rounding in 1 - (1 - distance), so that a hit's own score, as the threshold, admits it.</summary>
    private const double CosineRounding = 2.3e-16;

    public static Scoring Of(VectorPropertyModel vector)
    {
        var isBits = VectorCodec.IsBits(vector.EmbeddingType ?? vector.Type);
        var function = vector.DistanceFunction is { Length: > 0 } given ? given
            : isBits ? DistanceFunction.HammingDistance
            : DistanceFunction.CosineSimilarity;
        return (function, isBits) switch
        {
            (DistanceFunction.CosineSimilarity, false) =>
                new(Metric.Cosine, distance => 1 - distance, score => 1 - score + CosineRounding),
            (DistanceFunction.CosineDistance, false) => Plain(Metric.Cosine),
            (DistanceFunction.DotProductSimilarity, false) => new(Metric.InnerProduct, distance => 0 - distance, score => -score),
            (DistanceFunction.NegativeDotProductSimilarity, false) => Plain(Metric.InnerProduct),
            (DistanceFunction.EuclideanDistance, false) => Plain(Metric.Euclidean),
            (DistanceFunction.EuclideanSquaredDistance, false) =>
                new(Metric.Euclidean, Square, score => score < 0 ? score : Math.Sqrt(score)),
            (DistanceFunction.ManhattanDistance, false) => Plain(Metric.Manhattan),
            (DistanceFunction.HammingDistance, true) => Plain(Metric.Hamming),
            _ => throw new NotSupportedException(
                $"Property '{vector.ModelName}': there is no distance function '{function}' for {(isBits ? "bits" : "floats")}. "
                + "Bits take HammingDistance, and floats any other member of DistanceFunction."),
        };
    }

    private static Scoring Plain(Metric metric) => new(metric, distance => distance, score => score);

    /// <summary>Undoes the rounding of the server's root where the square is whole, so that a threshold of 2 admits 2.</summary>
    private static double Square(double distance) =>
        Math.Round(distance * distance) is var whole && Math.Sqrt(whole) == distance ? whole : distance * distance;
}
