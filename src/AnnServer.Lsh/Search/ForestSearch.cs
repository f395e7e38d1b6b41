using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Reads the rows that share all k hashes with the query, then k - 1, and so on, until the chance of a miss is small enough
/// (Aumüller, Christiani, Pagh and Vesterli 2019). Every candidate is measured exactly. Once a scan is cheaper, it scans the
/// signatures, or else the points. Reused by one thread.
/// </summary>
internal sealed class ForestSearch(Ranking ranking, ExactScan exact) : IWorkspace
{
    /// <summary>With a large k, an even sample of the hits serves.</summary>
    private const int MostStandIns = 16;

    /// <summary>Within one depth, the chance of a miss is looked at again after this many entries.</summary>
    private const int EntriesPerCheck = 512;

    /// <summary>The search gives up on the tables before they have cost this share of a scan.</summary>
    private const double TrialShare = 0.25;

    /// <summary>Past this share of the trial, it goes on only if the rest could be enough.</summary>
    private const double BlindShare = 0.1;

    /// <summary>The query is not even hashed if that costs more than this share of measuring every row.</summary>
    private const double HashingShare = 0.05;

    /// <summary>About this share of the rows pass their signatures, when the neighbours stand out at all.</summary>
    private const double MeasuredShare = 0.05;

    private readonly SeenRows _seen = new();
    private readonly int[] _waiting = new int[EntriesPerCheck];
    private int _waitingCount;
    private Scratch<uint> _values;
    private Scratch<uint> _keys;
    private Scratch<int> _places;
    private Scratch<Window> _read;
    private Scratch<Window> _wanted;
    private SearchStats _stats;
    private SignatureScan? _signatureScan;

    /// <inheritdoc cref="SketchSearch.Run"/>
    public SearchStats Run(ForestSegment segment, Goal goal, in RowScope scope, bool mustProbe)
    {
        var plan = segment.Plan;
        var bytes = segment.MeanPointBytes;
        var rows = segment.Count * scope.Share;
        var exactCost = rows * Nanoseconds.OfDistance(bytes);
        var hashing = plan.Tables * (plan.Layout.Hashes * plan.Family.Cost(bytes) + Nanoseconds.OfCacheMiss);
        if (goal.IsExact || (hashing > HashingShare * exactCost && !mustProbe)) return exact.Run(segment.Rows, null, scope);

        _seen.Reset(segment.Rows);
        _stats = default;
        _waitingCount = 0;
        var signatures = segment.Signatures;
        var scanCost = signatures is null ? exactCost : rows * Nanoseconds.OfSignature + MeasuredShare * exactCost;
        var entryCost = Nanoseconds.OfEntry + scope.Share * (Nanoseconds.OfCacheMiss + Nanoseconds.OfDistance(bytes));

        // Which way a search ends depends on the seed, so a guarantee pays for both.
        var isShared = signatures is not null && goal.Accuracy.IsGuaranteed;
        var probing = isShared
            ? goal with { Accuracy = Accuracy.Guaranteed(1 - goal.Failure * (1 - SignatureScan.FailureShare)) }
            : goal;
        var recall = TryProbe(segment, probing, scope, mostEntries: Math.Max(TrialShare * scanCost / entryCost, 4 * plan.Tables));
        _stats.EstimatedRecall = recall ?? 1;
        if (recall is not null) return _stats;
        if (signatures is null) return _stats + exact.Run(segment.Rows, null, scope, _seen);
        _signatureScan ??= new(ranking, exact, _seen);
        return _stats + _signatureScan.Run(segment, signatures, Signature.Of(_keys.Span), goal, scope);
    }

    public void End()
    {
        // It keeps nothing of a segment between searches.
    }

    /// <summary>Returns the recall that was reached, or null when a scan is the cheaper way to finish.</summary>
    private double? TryProbe(ForestSegment segment, Goal goal, in RowScope scope, double mostEntries)
    {
        var tables = segment.Plan.Tables;
        var rounding = segment.Plan.Family.Rounding(ranking.DistanceComputer.Origin.Bytes);
        Locate(segment);
        for (var depth = segment.Plan.Layout.Hashes; depth > 0; depth--)
        {
            _stats.BucketsProbed += tables;
            var isBlind = _stats.EntriesScanned <= BlindShare * mostEntries;
            var hopeful = isBlind ? depth : HopefulDepth(segment.Plan, goal, rounding, depth);
            if (hopeful == 0 || (hopeful < depth && Widen(segment, hopeful) > 2 * mostEntries)) return null;
            if (Widen(segment, depth) > mostEntries) return null;
            for (var (table, checkedAt) = (0, _stats.EntriesScanned); table < tables; table++)
            {
                Read(segment, table, scope);
                if (table + 1 < tables && _stats.EntriesScanned - checkedAt < EntriesPerCheck) continue;
                RankWaiting(segment, scope);
                checkedAt = _stats.EntriesScanned;
                var miss = ranking.IsAnswered ? 0 : Miss(segment.Plan, goal, rounding, depth, table + 1);
                if (miss <= goal.Failure) return 1 - miss;
            }
        }

        return null;
    }

    /// <summary>The depth that would do if every neighbour were as near as the nearest hit that is no copy; 0 if none.</summary>
    private int HopefulDepth(ForestPlan plan, Goal goal, double rounding, int depth)
    {
        var nearest = ranking.Radius;
        foreach (var hit in ranking.StandIns.Items)
            if (hit.Distance > 0) nearest = Math.Min(nearest, hit.Distance);

        // One answer is enough for a near query, and may come at any depth.
        if (goal.Kind == GoalKind.Near || !double.IsFinite(nearest)) return depth;
        var collision = plan.Family.Collision(nearest + rounding);
        while (depth > 0 && Math.Pow(1 - plan.Layout.Agreement(collision, depth), plan.Tables) > goal.Failure) depth--;
        return depth;
    }

    private void Locate(ForestSegment segment)
    {
        var keys = _keys.Resize(segment.Plan.Tables);
        ranking.Clock?.Enter(SearchPhase.Hash);
        segment.Hash(ranking.DistanceComputer.Origin, ref _values, keys);
        ranking.Clock?.Enter(SearchPhase.Probe);
        segment.Tables.Locate(keys, _places.Resize(keys.Length));
        var read = _read.Resize(keys.Length);
        for (var table = 0; table < read.Length; table++) read[table] = new(_places.Span[table], _places.Span[table]);
    }

    /// <summary>Finds each table's entries that agree with the query to this depth, and returns how many there are.</summary>
    private long Widen(ForestSegment segment, int depth)
    {
        var mask = segment.Plan.Layout.Mask(depth);
        var total = 0L;
        var wanted = _wanted.Resize(segment.Plan.Tables);
        for (var table = 0; table < wanted.Length; table++)
        {
            var entries = segment.Tables[table];
            var read = _read.Span[table];
            var prefix = _keys.Span[table] & mask;
            wanted[table] = new(
                read.Start - RunLength(entries, read.Start - 1, -1, mask, prefix),
                read.End + RunLength(entries, read.End, 1, mask, prefix));
            total += wanted[table].End - wanted[table].Start;
        }

        return total;
    }

    /// <summary>How many entries in a row, from a place and in a direction, have the prefix. It gallops, then bisects.</summary>
    private static int RunLength(ReadOnlySpan<ulong> entries, int first, int direction, uint mask, uint prefix)
    {
        var length = 0;
        var step = 1;
        for (; Has(entries, length + step - 1); step *= 2) length += step;
        while ((step /= 2) > 0) length += Has(entries, length + step - 1) ? step : 0;
        return length;

        bool Has(ReadOnlySpan<ulong> entries, int offset) => first + direction * offset is var place
            && (uint)place < entries.Length && (SortedTables.KeyOf(entries[place]) & mask) == prefix;
    }

    private void Read(ForestSegment segment, int table, in RowScope scope)
    {
        var read = _read.Span[table];
        var wanted = _wanted.Span[table];
        Admit(segment, segment.Tables[table][wanted.Start..read.Start], scope);
        Admit(segment, segment.Tables[table][read.End..wanted.End], scope);
        _read.Span[table] = wanted;
    }

    private void Admit(ForestSegment segment, ReadOnlySpan<ulong> entries, in RowScope scope)
    {
        _stats.EntriesScanned += entries.Length;
        foreach (var entry in entries)
        {
            var row = _waiting[_waitingCount] = SortedTables.RowOf(entry);
            _waitingCount += !scope.IsRestricted || scope.Contains(segment.Rows.Start + row) ? 1 : 0;
            if (_waitingCount == _waiting.Length) RankWaiting(segment, scope);
        }
    }

    private void RankWaiting(ForestSegment segment, in RowScope scope)
    {
        scope.Cancellation.ThrowIfCancellationRequested();
        ranking.Clock?.Enter(SearchPhase.Rerank);
        _stats.CandidatesReranked += ranking.OfferScattered(_seen.MarkNew(_waiting.AsSpan(0, _waitingCount)), segment.Rows.Start);
        ranking.Clock?.Enter(SearchPhase.Probe);
        _waitingCount = 0;
    }

    /// <summary>
    /// When the first tables have been read to a depth, and the rest to the one before. A guarantee takes a row at the radius;
    /// an expected recall averages over the hits so far.
    /// </summary>
    private double Miss(ForestPlan plan, Goal goal, double rounding, int depth, int firstTables)
    {
        if (!double.IsFinite(ranking.Radius)) return 1;
        var count = goal.Accuracy.IsGuaranteed ? 1 : Math.Min(ranking.StandIns.Items.Length, MostStandIns);
        var sum = 0.0;
        for (var i = 0; i < count && sum <= goal.Failure * count; i++)
        {
            var distance = goal.Accuracy.IsGuaranteed ? ranking.Radius : ranking.StandIns.Sample(i, count).Distance;
            var collision = plan.Family.Collision(distance + rounding);
            sum += Math.Pow(1 - plan.Layout.Agreement(collision, depth), firstTables)
                * Math.Pow(1 - plan.Layout.Agreement(collision, depth + 1), plan.Tables - firstTables);
        }

        return sum / count;
    }

    private readonly record struct Window(int Start, int End);
}
