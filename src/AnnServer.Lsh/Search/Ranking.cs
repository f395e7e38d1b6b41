using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>
/// The best rows of one query. Rows arrive with a bracket around their distance, and only those whose bracket still reaches
/// the k-th best at the end are measured on the original floats. Brackets are chords. Reused by one thread.
/// </summary>
internal sealed class Ranking
{
    /// <summary>A bracket wider than this share of its distance would loosen the search more than measuring costs.</summary>
    private const double WidestBracket = 0.05;

    private readonly Comparison<Finalist> _byDistanceThenTie;
    private Scratch<float> _query;
    private Scratch<float> _spare;
    private Scratch<Finalist> _finalists;
    private VectorChunks? _vectors;
    private IComparer<int>? _tieBreaker;
    private DenseMetric _metric;
    private Goal _goal;
    private double _querySquaredNorm;

    public Ranking() => _byDistanceThenTie = Compare;

    public StandIns StandIns { get; } = new();

    public ReadOnlySpan<float> Query => _query.Span;

    /// <summary>Rows within this chord are the ones to find.</summary>
    public double Radius => _goal.IsNear ? ExactDistance.ToChord(_metric, _goal.Radius) : StandIns.Bound;

    /// <summary>Rows beyond this chord are of no use.</summary>
    public double Reach { get; private set; }

    /// <summary>A near query needs only one answer.</summary>
    public bool IsAnswered { get; private set; }

    public void Begin(IndexSnapshot snapshot, ReadOnlySpan<float> query, Goal goal, IComparer<int>? tieBreaker)
    {
        (_vectors, _metric, _goal, _tieBreaker) = (snapshot.Vectors, snapshot.Context.Metric, goal, tieBreaker);
        query.CopyTo(_query.Resize(query.Length));
        _spare.Resize(query.Length);
        _querySquaredNorm = _metric == DenseMetric.Cosine ? WideMath.SquaredNorm(query) : 0;
        _finalists.Clear();
        StandIns.Reset(goal.Count);
        (Reach, IsAnswered) = (ExactDistance.ToChord(_metric, goal.Accepted), false);
    }

    /// <summary>Lets go of the snapshot, so that an idle thread keeps no collection alive.</summary>
    public void End() => (_vectors, _tieBreaker) = (null, null);

    /// <summary>An error of 0 means that the chord is the exact Euclidean distance.</summary>
    public void Offer(int row, double chord, double error)
    {
        if (error == 0) OfferExact(row, chord);
        else if (_goal.IsNear || error > WidestBracket * chord) OfferExact(row);
        else Keep(new(row, chord - error, Distance: -1), chord + error);
    }

    public void OfferExact(int row) => OfferExact(row, Measure(row));

    public int Finish(Span<Neighbour> hits)
    {
        var best = Resolve();
        for (var i = 0; i < best.Length; i++) hits[i] = new(best[i].Row, best[i].Distance);
        return best.Length;
    }

    private void OfferExact(int row, double distance)
    {
        var chord = ExactDistance.ToChord(_metric, distance);
        if (chord > Reach || distance > _goal.Accepted) return;
        IsAnswered = _goal.IsNear;
        Keep(new(row, chord, distance), chord);
    }

    private void Keep(Finalist finalist, double mostChord)
    {
        _finalists.Add(finalist);
        StandIns.Offer(new(finalist.Row, mostChord));
        Reach = Math.Min(Reach, StandIns.Bound);

        // Copies of one point all stay in reach, so the list has to be cut from time to time.
        if (_finalists.Span.Length > 8L * _goal.Count + 256) Resolve();
    }

    /// <summary>Measures the finalists that may still be among the best, and keeps the best in order.</summary>
    private Span<Finalist> Resolve()
    {
        var finalists = _finalists.Span;
        var count = 0;
        foreach (var finalist in finalists)
        {
            if (finalist.LeastChord > Reach) continue;
            finalists[count++] = finalist;
            if (finalist.Distance < 0 && finalist.Row >= _vectors!.FirstResidentRow)
                Prefetch.Start<float>(_vectors.Resident(finalist.Row));
        }

        foreach (ref var finalist in finalists[..count])
            if (finalist.Distance < 0) finalist = finalist with { Distance = Measure(finalist.Row) };
        finalists[..count].Sort(_byDistanceThenTie);
        return _finalists.Resize(Math.Min(count, _goal.Count));
    }

    private double Measure(int row)
    {
        var vector = _vectors!.Read(row, _spare.Span);
        return _metric == DenseMetric.Cosine
            ? ExactDistance.Cosine(vector, Query, _querySquaredNorm)
            : ExactDistance.Euclidean(vector, Query);
    }

    private int Compare(Finalist a, Finalist b) =>
        a.Distance != b.Distance
            ? a.Distance.CompareTo(b.Distance)
            : _tieBreaker?.Compare(a.Row, b.Row) ?? a.Row.CompareTo(b.Row);

    /// <summary>The distance is in the metric's own units, and negative until it is measured.</summary>
    private readonly record struct Finalist(int Row, double LeastChord, double Distance);
}
