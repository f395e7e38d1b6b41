using AnnServer.V1;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

/// <summary>A distance function: the metric that ranks by it, and the score that each distance stands for.</summary>
internal sealed record Scoring(Metric Metric, Func<double, double> Score, bool IsSimilarity = false)
{
    public static Scoring Of(VectorPropertyModel vector)
    {
        var isBits = VectorCodec.IsBits(vector.EmbeddingType ?? vector.Type);
        var function = vector.DistanceFunction is { Length: > 0 } given ? given
            : isBits ? DistanceFunction.HammingDistance
            : DistanceFunction.CosineSimilarity;
        return (function, isBits) switch
        {
            (DistanceFunction.CosineSimilarity, false) => new(Metric.Cosine, distance => 1 - distance, IsSimilarity: true),
            (DistanceFunction.CosineDistance, false) => new(Metric.Cosine, distance => distance),
            (DistanceFunction.DotProductSimilarity, false) =>
                new(Metric.InnerProduct, distance => 0 - distance, IsSimilarity: true),
            (DistanceFunction.NegativeDotProductSimilarity, false) => new(Metric.InnerProduct, distance => distance),
            (DistanceFunction.EuclideanDistance, false) => new(Metric.Euclidean, distance => distance),
            (DistanceFunction.EuclideanSquaredDistance, false) => new(Metric.Euclidean, Square),
            (DistanceFunction.ManhattanDistance, false) => new(Metric.Manhattan, distance => distance),
            (DistanceFunction.HammingDistance, true) => new(Metric.Hamming, distance => distance),
            _ => throw new NotSupportedException(
                $"Property '{vector.ModelName}': there is no distance function '{function}' for {(isBits ? "bits" : "floats")}. "
                + "Bits take HammingDistance, and floats any other member of DistanceFunction."),
        };
    }

    public bool Passes(double score, double? threshold) =>
        threshold is not { } bound || (IsSimilarity ? score >= bound : score <= bound);

    /// <summary>Undoes the rounding of the server's root where the square is whole, so that a threshold of 2 admits 2.</summary>
    private static double Square(double distance) =>
        Math.Round(distance * distance) is var whole && Math.Sqrt(whole) == distance ? whole : distance * distance;
}
