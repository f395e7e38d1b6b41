namespace AnnServer.Lsh;

internal enum DenseMetric
{
    /// <summary>1 - cos(angle). Zero vectors have no angle, so the caller refuses them.</summary>
    Cosine,

    /// <summary>Not squared.</summary>
    Euclidean,
}
