using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>A position, and the squared distance to its code.</summary>
internal readonly record struct Candidate(int Position, double SquaredDistance);

/// <summary>
/// The candidates that one zone has given a query, by the distances to their codes. It keeps all that may be among the k nearest
/// once they are measured exactly. Reused by one thread.
/// </summary>
internal sealed class HitPool
{
    private Scratch<Candidate> _candidates;
    private double _margin;
    private double _outerLimit;

    public NearestHits Nearest { get; } = new();

    /// <summary>A code at a greater squared distance is of no use.</summary>
    public double Limit { get; private set; }

    /// <summary>They include some that later hits have put beyond the limit.</summary>
    public ReadOnlySpan<Candidate> Candidates => _candidates.Span;

    /// <param name="k">The hits wanted; 0 for all within the reach.</param>
    /// <param name="error">How far a code's distance may be from its point's.</param>
    /// <param name="reach">Points beyond this distance are of no use.</param>
    public void Reset(int k, double error, double reach)
    {
        Nearest.Reset(k);
        _candidates.Clear();
        _margin = 2 * error;
        _outerLimit = Square(reach + error);
        Limit = _outerLimit;
    }

    public void ForgetCandidates() => _candidates.Clear();

    /// <param name="position">Not offered before.</param>
    /// <param name="squaredDistance">To its code.</param>
    /// <param name="cellKey">Of the cell in which it was found.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(int position, double squaredDistance, float cellKey)
    {
        if (squaredDistance <= Limit) Keep(position, squaredDistance, cellKey);
    }

    /// <summary>The margin keeps a tie from being lost to rounding.</summary>
    public static double Square(double distance) =>
        double.MinNative(distance * distance * (1 + 1e-6) + 1e-6, Selection.NoLimit);

    private void Keep(int position, double squaredDistance, float cellKey)
    {
        _candidates.Add(new(position, squaredDistance));
        if (Nearest.Offer((float)squaredDistance, cellKey) && Nearest.IsFull)
            Limit = double.MinNative(_outerLimit, Square(Math.Sqrt(Nearest.Kth) + _margin));
    }
}
