using System.Runtime.CompilerServices;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Inverted;

/// <summary>
/// Estimates what a posting adds to its row's score for each unit of its term's weight. The error is at most that of the
/// posting's <see cref="ShortFloat"/>. Each kind is a struct, so that the search is compiled once for each.
/// </summary>
internal interface IEstimator
{
    double Estimate(ShortFloat value, int offset);

    /// <summary>Two numbers between which all the list's estimates lie.</summary>
    (double Least, double Most) Range(in PostingList list);
}

internal readonly struct ProductEstimator : IEstimator
{
    public double Estimate(ShortFloat value, int offset) => value.Value;

    public (double Least, double Most) Range(in PostingList list) => (list.Low.Value, list.High.Value);
}

/// <summary>Postings keep counts and not scores, because the mean length changes with every write to any shard.</summary>
internal readonly ref struct Bm25Estimator(PostingPage page, Bm25 formula) : IEstimator
{
    private const float Ceiling = (float)(Bm25.K1 + 1);
    private const float Damping = (float)(Bm25.K1 * (1 - Bm25.B));

    private readonly ReadOnlySpan<float> _lengths = page.Lengths;
    private readonly int _firstOffset = page.FirstOffset;
    private readonly float _dampingPerTerm = (float)(Bm25.K1 * Bm25.B / formula.MeanLength);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Estimate(ShortFloat value, int offset) =>
        Ceiling * value.Value / (value.Value + Damping + _dampingPerTerm * _lengths[offset - _firstOffset]);

    public (double Least, double Most) Range(in PostingList list) =>
        (0, Ceiling / (1 + Damping / list.High.Value + _dampingPerTerm * list.Low.Value) * (1 + ShortFloat.RelativeError));
}
