using System.Runtime.InteropServices;
using System.Security.Cryptography;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Data;

/// <summary>The points to index. A point's id is its row.</summary>
internal sealed class PointSet(string name, Metric metric, Matrix vectors)
{
    public string Name => name;

    public Metric Metric => metric;

    public Matrix Vectors => vectors;

    public int Count => vectors.Count;

    public int Dimension => vectors.Dimension;

    /// <summary>Names the metric and the contents, so that a cached index is never used for other data.</summary>
    public string Fingerprint => field ??= ComputeFingerprint();

    /// <summary>In double precision and with no code of the index, which it is there to check.</summary>
    public double Distance(ReadOnlySpan<float> query, int row)
    {
        var point = vectors[row];
        double gap = 0;
        double dot = 0;
        double pointSquare = 0;
        double querySquare = 0;
        for (var i = 0; i < point.Length; i++)
        {
            double p = point[i];
            double q = query[i];
            gap += (p - q) * (p - q);
            dot += p * q;
            pointSquare += p * p;
            querySquare += q * q;
        }
        return metric == Metric.Euclidean ? Math.Sqrt(gap) : Math.Max(0, 1 - dot / Math.Sqrt(pointSquare * querySquare));
    }

    private string ComputeFingerprint()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(MemoryMarshal.AsBytes<int>([(int)metric, Dimension]));
        for (var row = 0; row < Count; row += 1024)
            hash.AppendData(MemoryMarshal.AsBytes(vectors.Slice(row, Math.Min(1024, Count - row)).Values));
        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 6);
    }
}
