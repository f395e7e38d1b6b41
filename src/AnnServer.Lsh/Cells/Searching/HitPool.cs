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
    /// <summary>Within this many errors of a query, a code's rounding is no longer unrelated to the query's direction.</summary>
    private const double BlurredErrors = 3;

    private Scratch<Candidate> _candidates;
    private double _error;
    private double _likelyError;
    private double _outerLimit;

    public NearestHits Nearest { get; } = new();

    /// <summary>A code at a greater squared distance is of no use.</summary>
    public double Limit { get; private set; }

    /// <summary>The squared distance within which a sketch must not lose an entry.</summary>
    public float Gate { get; private set; }

    /// <summary>They include some that later hits have put beyond the limit.</summary>
    public ReadOnlySpan<Candidate> Candidates => _candidates.Span;

    /// <summary>A little more than the square, so that a tie is not lost to rounding.</summary>
    public static double Square(double distance) => double.MinNative(distance * distance * (1 + 1e-6) + 1e-6, Selection.NoLimit);

    /// <summary>For a search that must allow for the worst error of the codes.</summary>
    /// <param name="k">The hits wanted; 0 for all within the reach.</param>
    /// <param name="error">How far a code's distance may be from its point's.</param>
    /// <param name="reach">Points beyond this distance are of no use.</param>
    public void Reset(int k, double error, double reach)
    {
        Nearest.Reset(k);
        _candidates.Clear();
        _error = error;
        _likelyError = error;
        _outerLimit = Square(reach + error);
        Limit = _outerLimit;
        Gate = (float)Limit;
    }

    /// <summary>For an expected recall, which allows only for the likely error.</summary>
    public void ResetForWalk(int k, double error, double likelyError)
    {
        Reset(k, error, reach: double.PositiveInfinity);
        _likelyError = likelyError;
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

    private void Keep(int position, double squaredDistance, float cellKey)
    {
        _candidates.Add(new(position, squaredDistance));
        if (!Nearest.Offer((float)squaredDistance, cellKey) || !Nearest.IsFull) return;

        var kth = Math.Sqrt(Nearest.Kth);
        var mayTrustCodes = _likelyError < _error && kth > BlurredErrors * _error;
        Limit = double.MinNative(_outerLimit, Square(kth + 2 * (mayTrustCodes ? _likelyError : _error)));
        Gate = mayTrustCodes ? Nearest.Kth : (float)Limit;
    }
}
