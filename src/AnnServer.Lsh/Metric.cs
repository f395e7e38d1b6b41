namespace AnnServer.Lsh;

/// <summary>Smaller is nearer. The numbers are stored, and equal the API's.</summary>
internal enum Metric
{
    Unspecified = 0,

    /// <summary>1 - cos(angle). Zero vectors have no angle, so the caller refuses them.</summary>
    Cosine = 1,

    /// <summary>Not squared.</summary>
    Euclidean = 2,
    Manhattan = 3,

    /// <summary>Negated.</summary>
    InnerProduct = 4,
    Hamming = 5,

    /// <summary>The caller refuses empty sets.</summary>
    Jaccard = 6,

    /// <summary>The negated score of a text for some keywords.</summary>
    Bm25 = 7,
}
