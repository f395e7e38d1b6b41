using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Shares a query's allowance for misses between the two steps that can lose a neighbour, the sketch and the tables, and so
/// sets how wide the sketch's gate is and how far the probing goes. Each neighbour lies in one segment, so each segment gets
/// the whole allowance. Reused by one thread.
/// </summary>
internal abstract class StoppingRule(Ranking ranking, PreparedQuery query)
{
    private int _version;
    private SketchSegment? _segment;

    /// <summary>Rows that pass must be ranked before the search ends.</summary>
    public SketchGate Gate { get; private set; }

    /// <summary>Rows that pass are likely to improve the hits, so they are ranked at once.</summary>
    public SketchGate EagerGate { get; private set; }

    public bool HasBound => double.IsFinite(ranking.Radius);

    protected Ranking Ranking => ranking;

    protected PreparedQuery Query => query;

    protected SketchSegment Segment => _segment ?? throw new InvalidOperationException("No search has begun.");

    protected Goal Goal { get; private set; }

    protected double Selectivity { get; private set; }

    protected double HashedNorm { get; private set; }

    /// <summary>The chance that the gate turns a neighbour away.</summary>
    protected double SketchLoss { get; set; }

    /// <summary>The ranking's radius in the frame's units.</summary>
    protected double Radius => query.ChordScale.ToChord(ranking.Radius) + query.ChordScale.Slack + Segment.Frame.Resolution;

    public void Begin(SketchSegment segment, Goal goal, double selectivity)
    {
        _segment = segment;
        Goal = goal;
        Selectivity = selectivity;
        _version = ranking.StandIns.Version - 1;
        Update();
    }

    /// <summary>Takes the query as the segment's tables see it, before any level is asked for.</summary>
    public virtual void BeginProbing(HashInput hashedQuery) => HashedNorm = hashedQuery.Norm;

    public void End() => _segment = null;

    /// <summary>Narrows the gates if the hits have improved.</summary>
    public void Update()
    {
        if (_version == ranking.StandIns.Version) return;
        _version = ranking.StandIns.Version;
        SketchLoss = 0;

        // Past this radius, the squares would not fit in the floats that the scan works in.
        var isBounded = Radius < 1e12;
        Gate = isBounded ? FindGate() : SketchGate.Open;

        // A given radius never shrinks, so no row that passes is worth holding back.
        EagerGate = isBounded && !Goal.HasRadius ? new(0, (float)(Radius * Radius)) : Gate;
    }

    /// <summary>
    /// The level that the probing must reach, given the hits so far; past the last if the tables cannot get there.
    /// </summary>
    public abstract int NeededLevel(SegmentHashing hashing);

    /// <summary>
    /// Asked before the search ends. Tests what the needed level rests on against the hits, and returns whether that changed it.
    /// </summary>
    public virtual bool Reconsider(SegmentHashing hashing) => false;

    /// <summary>
    /// The recall at a level, for the hits that <see cref="NeededLevel"/> last saw; without one, after a scan of all sketches.
    /// </summary>
    public abstract double Recall(int? level);

    protected abstract SketchGate FindGate();
}
