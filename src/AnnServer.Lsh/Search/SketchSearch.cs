using System.Numerics.Tensors;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Searches one segment in the cheapest way that keeps the promise: by probing its tables in rounds, by scanning all its
/// sketches, or by scanning the codes of the rows in scope. Reused by one thread.
/// </summary>
internal sealed class SketchSearch : IWorkspace
{
    /// <summary>
    /// Once probing has cost this share of a scan, it goes on only while the rest is foreseen to cost less than one.
    /// </summary>
    private const double TrialShare = 0.2;

    /// <summary>The buckets of the first round, over all tables, and by how much each round multiplies the total.</summary>
    private const double FirstBuckets = 6;
    private const double Growth = 3;

    /// <summary>A brief search probes as if a scan cost this share of what it does.</summary>
    private const double BriefShare = 0.05;

    private const double LeastAllowedCost = 4096;

    private readonly Ranking _ranking;
    private readonly ExactScan _exact;
    private readonly SeenRows _seen = new();
    private readonly PreparedQuery _query = new();
    private readonly ProbeSequence _probes = new();
    private readonly HashSpaceScratch _hashScratch = new();
    private readonly CandidateScan _scan;
    private readonly ExpectedRecall _expected;
    private readonly GuaranteedRecall _guaranteed;
    private Scratch<int> _blocks;
    private RowRange? _seenRange;
    private long _bucketsProbed;

    public SketchSearch(Ranking ranking, ExactScan exact)
    {
        _ranking = ranking;
        _exact = exact;
        _scan = new(ranking, _query, _seen);
        _expected = new(ranking, _query);
        _guaranteed = new(ranking, _query);
    }

    public static SketchSearch Of(QueryContext query) =>
        query.Workspace(static context => new SketchSearch(context.Ranking, context.Exact));

    /// <param name="segment">The segment.</param>
    /// <param name="goal">What to find.</param>
    /// <param name="scope">The rows to choose from.</param>
    /// <param name="mustProbe">Whether to start in the tables, whatever a scan would cost.</param>
    public SearchStats Run(SketchSegment segment, Goal goal, in RowScope scope, bool mustProbe)
    {
        if (!TryBegin(segment, goal)) return _exact.Run(segment.Rows, segment.Members, scope);
        var recall = Search(segment, goal, scope, mustProbe);
        return new(_bucketsProbed, _scan.EntriesScanned, _scan.Reranked, recall);
    }

    /// <summary>Probes only while that is cheap, which may be enough to keep the promise.</summary>
    public SearchStats RunBriefly(SketchSegment segment, Goal goal, in RowScope scope, out bool isDone)
    {
        isDone = false;
        if (segment.Hashing is not { } hashing || !TryBegin(segment, goal)) return SearchStats.None;
        var rule = RuleFor(goal);
        rule.Begin(segment, goal, scope.Selectivity);
        var level = TryProbe(segment, hashing, rule, scope, BriefShare * Costs.OfSketchScan(segment, goal.Count));
        isDone = level is not null;
        return new(_bucketsProbed, _scan.EntriesScanned, _scan.Reranked, isDone ? rule.Recall(level) : 1);
    }

    /// <summary>Ranks some rows on their codes. They are counted from the segment's first, and are all in scope.</summary>
    public SearchStats RankRows(SketchSegment segment, Goal goal, Span<int> rows)
    {
        if (!TryBegin(segment, goal)) throw new InvalidOperationException("Only a direct frame's rows can be ranked.");
        _scan.Rank(segment, _seen.MarkNew(rows));
        return new(0, 0, _scan.Reranked, EstimatedRecall: 1);
    }

    public void End()
    {
        _seenRange = null;
        _query.Forget();
        _expected.End();
        _guaranteed.End();
    }

    private StoppingRule RuleFor(Goal goal) => goal.Accuracy.IsGuaranteed ? _guaranteed : _expected;

    /// <summary>False if the query cannot be embedded, or not exactly enough.</summary>
    private bool TryBegin(SketchSegment segment, Goal goal)
    {
        // The bands of one range, and a second search of one segment, must not rank a row again.
        if (_seenRange != segment.Rows) _seen.Reset(segment.Rows);
        _seenRange = segment.Rows;
        _scan.Begin(segment, goal.Count);
        _bucketsProbed = 0;
        if (goal.IsExact && segment.Frame.Embedding.IsRandom) return false;
        _ranking.Clock?.Enter(SearchPhase.Hash);
        var isLoaded = _query.TryLoad(segment.Frame, _ranking.DistanceComputer.Origin, goal.Failure);
        _ranking.Clock?.Enter(SearchPhase.Probe);
        return isLoaded;
    }

    /// <summary>Returns the recall that was reached.</summary>
    private double Search(SketchSegment segment, Goal goal, in RowScope scope, bool mustProbe)
    {
        var codesCost = Costs.OfCodeScan(segment, scope.Share);
        var sketchesCost = Costs.OfSketchScan(segment, goal.Count);
        var scanCost = Math.Min(codesCost, sketchesCost);
        var rule = RuleFor(goal);
        if (!goal.IsExact && segment.Hashing is { } hashing
            && (mustProbe || hashing.Plan.LeastCost(goal.Count / scope.Selectivity) < scanCost))
        {
            rule.Begin(segment, goal, scope.Selectivity);
            if (TryProbe(segment, hashing, rule, scope, scanCost) is { } level) return rule.Recall(level);
        }

        if (goal.IsExact || codesCost < sketchesCost)
        {
            _scan.ScanAllCodes(segment, scope);
            return segment.Frame.Embedding.IsRandom ? 1 - goal.Failure * PreparedQuery.MappingShare : 1;
        }

        rule.Begin(segment, goal, scope.Selectivity);
        _scan.ScanAllSketches(segment, rule, scope);
        _scan.RankWaiting(segment, rule);
        return rule.Recall(null);
    }

    /// <summary>Returns the level that kept the promise, or null when a scan is the cheaper way to finish.</summary>
    private int? TryProbe(SketchSegment segment, SegmentHashing hashing, StoppingRule rule, in RowScope scope, double scanCost)
    {
        var table = hashing.Plan.Misses.Table;
        var done = -1;
        var next = BeginProbing(hashing, rule);
        for (var spent = 0.0; ;)
        {
            var left = Math.Max(2 * scanCost - spent, LeastAllowedCost);
            if (!TryProbeLevels(segment, done + 1, next, left, rule, scope)) return null;
            done = next;
            spent = _bucketsProbed * Costs.OfProbe + _scan.EntriesScanned;
            if (_ranking.IsAnswered) return done;

            next = Math.Max(done + 1, table.LevelWithBuckets(table.Buckets(done) * Growth));
            var needed = rule.HasBound ? rule.NeededLevel(hashing) : table.Levels;
            if (needed <= next && rule.HasBound)
            {
                // The end is near, so the waiting rows are worth reading now: better hits may bring it nearer.
                _scan.RankWaiting(segment, rule);
                needed = rule.NeededLevel(hashing);
                if (needed <= done && rule.Reconsider(hashing)) needed = rule.NeededLevel(hashing);
                if (needed <= done) return done;
            }

            next = Math.Min(next, needed);
            var foreseen = needed < table.Levels
                ? spent * (table.Buckets(needed) / table.Buckets(done) - 1)
                : double.PositiveInfinity;
            if (next >= table.Levels || (spent > TrialShare * scanCost && foreseen > scanCost)) return null;
        }
    }

    /// <summary>Hashes the query, and returns the first round's level.</summary>
    private int BeginProbing(SegmentHashing hashing, StoppingRule rule)
    {
        _ranking.Clock?.Enter(SearchPhase.Hash);
        var input = hashing.Plan.Space.Map(_query.Framed, _hashScratch);
        var table = hashing.Plan.Misses.Table;
        rule.BeginProbing(input);
        _probes.Begin(hashing.Hasher, input);
        _ranking.Clock?.Enter(SearchPhase.Probe);

        // Even the first round looks at some bucket: the cheapest of the query's own.
        var cheapest = Math.Min(TensorPrimitives.Min<int>(_probes.Placement.Costs.Span), table.Levels - 1);
        return Math.Max(cheapest, table.LevelWithBuckets(FirstBuckets / hashing.Plan.Family.Tables));
    }

    /// <summary>Scans the buckets from one level to another, unless that would cost too much.</summary>
    private bool TryProbeLevels(SketchSegment segment, int first, int last, double mostCost, StoppingRule rule, in RowScope scope)
    {
        if (!_probes.TryList(segment.Hashing!.Hasher, first, last, (int)(mostCost / Costs.OfProbe))) return false;
        _bucketsProbed += _probes.Buckets.Length;
        if (!segment.Tables.TryListBlocks(_probes.Buckets, (int)(mostCost / SketchBlock.Entries), ref _blocks)) return false;
        _scan.ScanBlocks(segment, _blocks.Span, rule, scope);
        return true;
    }
}
