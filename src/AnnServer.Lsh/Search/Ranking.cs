using System.Runtime.InteropServices;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>
/// The best rows of one query. Rows may arrive with a bracket around their distance, and only those whose bracket still reaches
/// the k-th best at the end are measured on the originals. Reused by one thread.
/// </summary>
internal sealed class Ranking
{
    /// <summary>A row's slot is asked for twice this many rows ahead of its use, and what it points to this many.</summary>
    private const int RowsAhead = 4;

    private readonly Comparison<Finalist> _byDistanceThenTie;
    private Scratch<float> _spare;
    private Scratch<Finalist> _finalists;
    private List<Neighbour>? _within;
    private RowStore? _points;
    private IComparer<int>? _tieBreaker;
    private Goal _goal;

    /// <summary>The k-th best at the last <see cref="Resolve"/>, if there were k.</summary>
    private Neighbour? _last;

    public Ranking() => _byDistanceThenTie = (a, b) => Compare(new(a.Row, a.Least), new(b.Row, b.Least));

    /// <summary>For a goal with a radius, one row of no number that lies at the radius.</summary>
    public StandIns StandIns { get; } = new();

    public DistanceComputer DistanceComputer { get; } = new();

    /// <summary>Null unless the query is timed. Whoever enters another phase returns to probing afterwards.</summary>
    public PhaseClock? Clock { get; set; }

    /// <summary>Rows within this distance are the ones to find.</summary>
    public double Radius => StandIns.Bound;

    /// <summary>Rows beyond this distance are of no use.</summary>
    public double Reach { get; private set; }

    /// <summary>A near query needs only one answer.</summary>
    public bool IsAnswered { get; private set; }

    /// <summary>The typical rank of the rows that the stand-ins stand for.</summary>
    public double StandInRank => _within is null ? _goal.Count / Math.E + 0.65 : _within.Count + 1;

    /// <summary>The hits so far, in no order, if the goal is every row within a radius.</summary>
    public ReadOnlySpan<Neighbour> Within => CollectionsMarshal.AsSpan(_within);

    /// <param name="points">The rows' originals.</param>
    /// <param name="query">Copied.</param>
    /// <param name="goal">What to find.</param>
    /// <param name="tieBreaker">Orders rows at equal distance.</param>
    /// <param name="within">Receives the hits when the goal is every row within a radius.</param>
    public void Begin(RowStore points, PointView query, Goal goal, IComparer<int>? tieBreaker, List<Neighbour>? within)
    {
        _points = points;
        _goal = goal;
        _tieBreaker = tieBreaker;
        _within = within;
        DistanceComputer.Load(points.Space, query);
        _finalists.Clear();
        _last = null;
        StandIns.Reset(goal.Count);
        if (goal.HasRadius) StandIns.Offer(new(-1, goal.Radius));
        Reach = goal.Accepted;
        IsAnswered = false;
    }

    /// <summary>Lets go of the snapshot, so that an idle thread keeps no collection alive.</summary>
    public void End()
    {
        _points = null;
        _tieBreaker = null;
        _within = null;
        Clock = null;
    }

    public void OfferBracket(int row, double least, double most)
    {
        if (_goal.HasRadius) Offer(row);
        else Keep(new(row, least, IsMeasured: false), most);
    }

    public void Offer(int row) => Offer(row, Measure(row));

    public void Offer(int row, double distance)
    {
        // Written so that NaN, which stands for no match, is out of reach.
        if (!(distance <= Reach)) return;
        if (_within is not null) _within.Add(new(row, distance));
        else Keep(new(row, distance, IsMeasured: true), distance);
        IsAnswered = _goal.Kind == GoalKind.Near;
    }

    /// <summary>Measures rows that lie close together in memory. Returns how many it needed.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="seen">If given, rows to leave out. They are few, so it is asked only about a row that is in reach.</param>
    public int OfferAdjacent(ReadOnlySpan<int> rows, SeenRows? seen = null)
    {
        var i = 0;
        for (; i < rows.Length && !IsAnswered; i++)
        {
            var distance = DistanceComputer.Distance(_points!.Read(rows[i], ref _spare));
            if (distance <= Reach && seen?.Contains(rows[i]) != true) Offer(rows[i], distance);
        }

        return i;
    }

    /// <summary>Measures rows that are counted from the first. Returns how many it needed.</summary>
    public int OfferScattered(ReadOnlySpan<int> rows, int firstRow)
    {
        var i = 0;
        for (var ahead = 0; i < rows.Length && !IsAnswered; ahead++)
        {
            if (ahead < rows.Length) _points!.FetchSlot(firstRow + rows[ahead]);
            if ((uint)(ahead - RowsAhead) < rows.Length) _points!.FetchHeap(firstRow + rows[ahead - RowsAhead]);
            if (ahead >= 2 * RowsAhead) Offer(firstRow + rows[i++]);
        }

        return i;
    }

    /// <summary>A row's original. It lasts until the next is read or measured.</summary>
    public PointView Read(int row) => _points!.Read(row, ref _spare);

    public int Finish(Span<Neighbour> hits)
    {
        _within?.Sort(Compare);
        var best = Resolve();
        for (var i = 0; i < best.Length; i++) hits[i] = new(best[i].Row, best[i].Least);
        return best.Length;
    }

    private void Keep(Finalist finalist, double most)
    {
        _finalists.Add(finalist);
        if (_goal.HasRadius) return;
        StandIns.Offer(new(finalist.Row, most));
        Reach = StandIns.Bound;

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
            if (finalist.Least > Reach) continue;
            finalists[count++] = finalist;
            if (!finalist.IsMeasured) _points!.FetchSlot(finalist.Row);
        }

        // Among very many ties, most lose to the last of the best in one comparison, and so need no sorting.
        var kept = 0;
        foreach (var (row, least, isMeasured) in finalists[..count])
        {
            var distance = isMeasured ? least : Measure(row);
            if (_last is not { } last || Compare(new(row, distance), last) <= 0) finalists[kept++] = new(row, distance, true);
        }

        finalists[..kept].Sort(_byDistanceThenTie);
        if (kept >= _goal.Count) _last = new(finalists[_goal.Count - 1].Row, finalists[_goal.Count - 1].Least);
        return _finalists.Resize(Math.Min(kept, _goal.Count));
    }

    private double Measure(int row) => DistanceComputer.Distance(_points!.Read(row, ref _spare));

    private int Compare(Neighbour a, Neighbour b) =>
        a.Distance != b.Distance
            ? a.Distance.CompareTo(b.Distance)
            : _tieBreaker?.Compare(a.Row, b.Row) ?? a.Row.CompareTo(b.Row);

    /// <summary>The least distance that a row can have, which is its distance once it is measured.</summary>
    private readonly record struct Finalist(int Row, double Least, bool IsMeasured);
}
