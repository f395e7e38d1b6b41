using System.Numerics;
using System.Numerics.Tensors;

namespace AnnServer.Testing.HardCases;

/// <summary>The metrics, under the names that the index gives them.</summary>
public enum Measure
{
    Cosine,
    Euclidean,
    InnerProduct,
    Manhattan,
    Hamming,
    Jaccard,
}

/// <summary>Brute force in double precision, with no code of the index that it is there to check.</summary>
internal static class AllDistances
{
    /// <summary>For each query, its distance to every point. A point is widened once for all of them.</summary>
    public static double[][] Between(Sample[] queries, Sample[] points, Measure measure)
    {
        var point = new double[points[0].Vector.Length];
        var wide = Array.ConvertAll(queries, query => Widen(query.Vector, measure, new double[point.Length]));
        var distances = Array.ConvertAll(queries, _ => new double[points.Length]);
        for (var row = 0; row < points.Length; row++)
        {
            Widen(points[row].Vector, measure, point);
            for (var i = 0; i < wide.Length; i++) distances[i][row] = Distance(wide[i], point, measure);
        }

        return distances;
    }

    private static double[] Widen(float[] vector, Measure measure, double[] wide)
    {
        TensorPrimitives.ConvertChecked<float, double>(vector, wide);
        if (measure == Measure.Cosine) TensorPrimitives.Multiply(wide, 1 / TensorPrimitives.Norm<double>(wide), wide);
        return wide;
    }

    private static double Distance(double[] a, double[] b, Measure measure)
    {
        switch (measure)
        {
            case Measure.InnerProduct:
                return -TensorPrimitives.Dot<double>(a, b);
            case Measure.Euclidean:
                return TensorPrimitives.Distance<double>(a, b);
            case Measure.Cosine:
                // From the chord, since 1 - cos would lose the digits that tell a tight cluster's points apart.
                var chord = TensorPrimitives.Distance<double>(a, b);
                return chord * chord / 2;
            case Measure.Jaccard:
                var differing = SumOfGaps(a, b);
                return differing / (differing + TensorPrimitives.Dot<double>(a, b));
            default:
                return SumOfGaps(a, b);
        }
    }

    private static double SumOfGaps(double[] a, double[] b)
    {
        var sums = Vector<double>.Zero;
        var i = 0;
        for (; i <= a.Length - Vector<double>.Count; i += Vector<double>.Count)
            sums += Vector.Abs(new Vector<double>(a, i) - new Vector<double>(b, i));
        var sum = Vector.Sum(sums);
        for (; i < a.Length; i++) sum += Math.Abs(a[i] - b[i]);
        return sum;
    }
}
