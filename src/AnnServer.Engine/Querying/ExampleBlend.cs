using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Engine.Querying;

/// <summary>One vector that stands for "like these, and unlike those": mean(like) + (mean(like) - mean(unlike)).</summary>
internal static class ExampleBlend
{
    /// <param name="like">At least one. All the examples are valid, and all dense or all sparse.</param>
    public static Data Of(Data[] like, Data[] unlike, Metric metric)
    {
        var likeShare = (unlike.Length == 0 ? 1.0 : 2.0) / like.Length;
        var terms = like.Select(data => (Data: data, Factor: likeShare / LengthOf(data, metric)))
            .Concat(unlike.Select(data => (Data: data, Factor: -1.0 / unlike.Length / LengthOf(data, metric))));
        return like[0] is Data.Dense first ? SumDense(terms, first.Values.Length) : SumSparse(terms);
    }

    /// <summary>Under cosine only directions count, so a long example must not outweigh a short one.</summary>
    private static double LengthOf(Data data, Metric metric) => metric == Metric.Cosine
        ? Math.Sqrt(WideMath.SquaredNorm(data is Data.Dense dense ? dense.Values.Span : ((Data.Sparse)data).Values.Span))
        : 1;

    private static Data.Dense SumDense(IEnumerable<(Data Data, double Factor)> terms, int dimension)
    {
        var sum = new double[dimension];
        foreach (var (data, factor) in terms)
        {
            var values = ((Data.Dense)data).Values.Span;
            for (var i = 0; i < dimension; i++) sum[i] += factor * values[i];
        }
        return new(Array.ConvertAll(sum, value => (float)value));
    }

    private static Data.Sparse SumSparse(IEnumerable<(Data Data, double Factor)> terms)
    {
        SortedDictionary<uint, double> sum = [];
        foreach (var (data, factor) in terms)
        {
            var (indices, values) = (Data.Sparse)data;
            for (var i = 0; i < indices.Length; i++)
                sum[indices.Span[i]] = sum.GetValueOrDefault(indices.Span[i]) + factor * values.Span[i];
        }
        return new(sum.Keys.ToArray(), sum.Values.Select(value => (float)value).ToArray());
    }
}
