using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Rows;

/// <summary>A merge's rows as the dense vectors that are sketched and hashed.</summary>
internal sealed record EmbeddedRows(RowSource Source, Embedding Embedding)
{
    public static EmbeddedRows Of(SegmentRequest request)
    {
        var source = request.Source;
        var needsNorms = source.Space is { Kind: PointKind.Sparse, Metric: Metric.Euclidean };
        var largestNorm = request.Band?.LargestNorm ?? (needsNorms ? source.Norms().DefaultIfEmpty().Max() : 1);
        return new(source, new(source.Space, largestNorm, request.Options.Seed));
    }

    /// <summary>Null if the row has left the archive.</summary>
    public float[]? Copy(int row)
    {
        Scratch<float> spare = default;
        return Source.Copy(row) is { } point ? [.. Embedding.OfPoint(new(point), ref spare)] : null;
    }

    /// <summary>The row as it would be embedded if it were a query.</summary>
    public float[]? CopyAsQuery(int row)
    {
        Scratch<float> spare = default;
        return Source.Copy(row) is { } point ? [.. Embedding.OfQuery(new(point), ref spare, out _)] : null;
    }

    /// <inheritdoc cref="RowSource.VisitAll"/>
    public void VisitAll(Func<VectorVisitor> makeVisitor) => Source.VisitAll(() =>
    {
        var visit = makeVisitor();
        var spare = default(Scratch<float>);
        return (row, point) => visit(row, Embedding.OfPoint(point, ref spare));
    });
}
