namespace AnnServer.Lsh.Points;

/// <summary>How a point is laid out; see <see cref="PointView"/>.</summary>
internal enum PointKind
{
    Dense,
    Sparse,
    Bits,
    Set,
    Terms,
}

/// <summary>What an index holds, and how it is measured. The dimension counts floats or bits, and is otherwise 0.</summary>
internal sealed record PointSpace(PointKind Kind, Metric Metric, int Dimension)
{
    /// <summary>Null where points differ in size.</summary>
    public int? PointBytes => Kind switch
    {
        PointKind.Dense => Dimension * sizeof(float),
        PointKind.Bits => (Dimension + 7) / 8,
        _ => null,
    };

    /// <summary>Whether the metric maps to Euclidean distance, and so can have sketches and multi-probe.</summary>
    public bool IsSketched => Metric is Metric.Cosine or Metric.Euclidean or Metric.InnerProduct;

    /// <summary>Whether the points are sketched just as they are stored.</summary>
    public bool IsDirect => Kind == PointKind.Dense && Metric is Metric.Cosine or Metric.Euclidean;

    /// <summary>Whether a score is a sum over the terms, or sparse indices, that a point shares with the query.</summary>
    public bool HasTerms => Kind == PointKind.Terms || (Kind == PointKind.Sparse && Metric == Metric.InnerProduct);

    public static PointSpace Dense(Metric metric, int dimension) => new(PointKind.Dense, metric, dimension);
}
