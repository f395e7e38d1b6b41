using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace AnnServer.Lsh.Encoding;

internal readonly record struct Component(float[] Axis, double Variance);

/// <summary>
/// The leading principal components, by subspace iteration (Halko, Martinsson and Tropp 2011). A full decomposition would take
/// seconds at a thousand dimensions, and rough axes serve as well.
/// </summary>
internal static class PrincipalComponents
{
    private const int Iterations = 3;

    /// <summary>Of centred points, largest first. Directions in which they hardly vary are left out.</summary>
    public static Component[] Find(float[][] points, int count)
    {
        var dimension = points[0].Length;
        var columns = Enumerable.Range(0, dimension).Select(j => Array.ConvertAll(points, point => point[j])).ToArray();
        var random = SeededRandom.ForSampling();
        var basis = Orthonormal([.. Enumerable.Range(0, Math.Min(count, dimension)).Select(_ => RandomVector())]);
        for (var round = 0; round < Iterations && count < dimension; round++)
            basis = Orthonormal(Products(Products(basis, points), columns));
        if (basis.Length == 0) return [];

        var scores = Products(basis, points);
        var covariance = Matrix<double>.Build.DenseOfRowArrays(
            Products(scores, scores).Select(row => Array.ConvertAll(row, value => (double)value)));
        var decomposition = covariance.Evd(Symmetricity.Symmetric);
        var largest = decomposition.EigenValues[^1].Real;
        var kept = Enumerable.Range(0, basis.Length).Reverse().Where(i => decomposition.EigenValues[i].Real > 1e-6 * largest);
        return [.. kept.Select(ComponentAt)];

        float[] RandomVector() => Array.ConvertAll(columns, _ => (float)random.NextNormal());

        Component ComponentAt(int i)
        {
            var axis = new float[dimension];
            for (var j = 0; j < basis.Length; j++)
                TensorPrimitives.MultiplyAdd(basis[j], (float)decomposition.EigenVectors[j, i], axis, axis);
            return new Component(axis, decomposition.EigenValues[i].Real / points.Length);
        }
    }

    /// <summary>
    /// Every inner product of a left vector with a right one. The left ones are taken a cache's worth at a time.
    /// </summary>
    private static float[][] Products(float[][] left, float[][] right)
    {
        const int Batch = 8;
        var products = Array.ConvertAll(left, _ => new float[right.Length]);
        for (var first = 0; first < left.Length; first += Batch)
        {
            for (var j = 0; j < right.Length; j++)
            {
                for (var i = first; i < Math.Min(first + Batch, left.Length); i++)
                    products[i][j] = TensorPrimitives.Dot<float>(left[i], right[j]);
            }
        }

        return products;
    }

    /// <summary>
    /// Gram-Schmidt in place, twice over, as once leaves too much in floats. Vectors that add nothing are dropped.
    /// </summary>
    private static float[][] Orthonormal(float[][] vectors)
    {
        var basis = new List<float[]>();
        foreach (var vector in vectors)
        {
            var before = TensorPrimitives.Norm<float>(vector);
            foreach (var unit in basis.Concat(basis))
                TensorPrimitives.MultiplyAdd(unit, -TensorPrimitives.Dot<float>(unit, vector), vector, vector);
            var after = TensorPrimitives.Norm<float>(vector);
            if (after <= 1e-5f * before) continue;
            TensorPrimitives.Divide(vector, after, vector);
            basis.Add(vector);
        }

        return [.. basis];
    }
}
