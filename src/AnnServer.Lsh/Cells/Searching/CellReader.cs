using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>Which entries of a cell are measured on their codes.</summary>
/// <param name="Deviations">How far an estimate may lie beyond the gate, in standard deviations of its noise.</param>
/// <param name="FixedGate">A squared distance. Without one, the gate follows the hits.</param>
internal readonly record struct SketchRule(float Deviations, float? FixedGate = null);

/// <summary>Takes the entries of cells from their sketches, through their codes, to the pool. Reused by one thread.</summary>
internal sealed class CellReader(ZoneQuery query, HitPool pool)
{
    private readonly BlockQueue _queue = new();
    private readonly SeenRows _seen = new();
    private AlignedScratch<float> _bounds;
    private Scratch<int> _passed;
    private Scratch<int> _positions;
    private Scratch<Waiting> _waiting;
    private int _measuredCount;
    private SketchRule _rule;
    private bool _isRestricted;
    private long _tested;
    private long _inScope;

    public long CellsRead { get; private set; }

    public long EntriesScanned { get; set; }

    public long Reranked { get; private set; }

    /// <summary>Null unless the query is timed.</summary>
    public PhaseClock? Clock { get; set; }

    /// <summary>The squared distance within which an entry must not be lost.</summary>
    public float Gate
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _rule.FixedGate ?? pool.Gate;
    }

    private int WaitingCount => _waiting.Span.Length - _measuredCount;

    public void ResetCounts()
    {
        CellsRead = 0;
        EntriesScanned = 0;
        Reranked = 0;
    }

    /// <param name="zone">The zone.</param>
    /// <param name="rule">Which entries to measure.</param>
    /// <param name="isRestricted">Whether the scope leaves any row out. If not, it is never consulted.</param>
    public void Begin(Zone zone, SketchRule rule, bool isRestricted)
    {
        _seen.Reset(new(0, zone.Count));
        _rule = rule;
        _tested = 0;
        _inScope = 0;
        _isRestricted = isRestricted;
    }

    /// <summary>
    /// Whether clearly fewer of the entries near the query were in scope than the share of all rows that are. The filter, or
    /// the deletions, then lie against the query.
    /// </summary>
    public bool IsScopeAgainstQuery(double share)
    {
        const double LeastShareOfExpected = 0.6;
        const double Deviations = 2;
        var least = LeastShareOfExpected * share * _tested;
        return _inScope < least - Deviations * Math.Sqrt(least);
    }

    /// <summary>Never offers this position.</summary>
    public void Exclude(int position) => _seen.TryMark(position);

    /// <summary>Reads cells in order, until the effort says that the next is too far. Returns how many it read.</summary>
    /// <param name="zone">The zone.</param>
    /// <param name="visits">The cells.</param>
    /// <param name="effort">Null to read them all.</param>
    /// <param name="scope">The rows that the query may return.</param>
    /// <param name="isOwnOnly">Whether to leave out the second copies.</param>
    public int Read(Zone zone, ReadOnlySpan<CellVisit> visits, in Effort? effort, in ZoneScope scope, bool isOwnOnly = false)
    {
        _queue.Begin(zone.Cells, visits, isOwnOnly);
        _waiting.Clear();
        _measuredCount = 0;
        var read = 0;
        var limit = Selection.NoLimit;
        var kth = Selection.NoLimit;
        for (; read < visits.Length; read++)
        {
            // Most cells change no hit, and so leave the limit as it is.
            if (effort is { } known && pool.Nearest.Kth < kth) limit = known.Limit(pool.Nearest);
            kth = pool.Nearest.Kth;
            if (visits[read].Key > limit) break;

            scope.Cancellation.ThrowIfCancellationRequested();
            ref readonly var cell = ref zone.Cells.All[visits[read].Cell];
            var count = isOwnOnly ? cell.OwnCount : cell.Count;
            var upcoming = _queue.Advance(zone.Cells, visits, Bucket.BlocksFor(count));
            var passed = Scan(zone, cell, count, visits[read].SquaredDistance, upcoming);
            if (Gate == Selection.NoLimit) passed = MeasureLikeliest(zone, cell, count, visits[read].Key, scope);

            // A cell's entries are measured after the next has been scanned, which gives their codes time to arrive.
            var arrived = WaitingCount;
            Enqueue(zone, cell, passed, visits[read].Key, scope);
            MeasureWaiting(zone, arrived);
        }

        MeasureWaiting(zone, WaitingCount);
        CellsRead += read;
        return read;
    }

    /// <summary>Measures the codes at these positions, which are in scope, unless they have been measured.</summary>
    public void MeasureCodes(Zone zone, Span<int> positions, bool mayRepeat)
    {
        const int Ahead = 8;
        Clock?.Enter(SearchPhase.Rerank);
        var codes = zone.Codes;
        if (mayRepeat) positions = _seen.MarkNew(positions);
        foreach (var position in positions[..Math.Min(Ahead, positions.Length)]) codes.Fetch(position);
        for (var i = 0; i < positions.Length; i++)
        {
            if (i + Ahead < positions.Length) codes.Fetch(positions[i + Ahead]);
            pool.Offer(positions[i], query.Measure(codes[positions[i]]), cellKey: 0);
        }

        Reranked += positions.Length;
        Clock?.Enter(SearchPhase.Probe);
    }

    /// <summary>
    /// Finds, for each entry, a bound that its squared distance is unlikely to be below. Returns the entries whose bounds pass.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<int> Scan(Zone zone, in Bucket cell, int count, float squaredDistance, ReadOnlySpan<int> upcoming)
    {
        var terms = query.TermsFor(cell, squaredDistance, _rule.Deviations * query.NoisePerSlope(squaredDistance, Gate), Gate);
        var bounds = _bounds.Resize(Selection.Padded(count));
        var passed = _passed.Resize(bounds.Length);
        var blocks = zone.Cells.Blocks(cell.FirstBlock, Bucket.BlocksFor(count));
        passed = passed[..ResidualScan.Run(blocks, query.Tables, terms, zone.Cells.Memory, upcoming, bounds, passed)];
        EntriesScanned += count;
        return Bucket.Before(count, passed);
    }

    /// <summary>
    /// Until there are k hits every entry passes, so the best estimates go first and make a gate. Returns those that pass it.
    /// </summary>
    private Span<int> MeasureLikeliest(Zone zone, in Bucket cell, int count, float key, scoped in ZoneScope scope)
    {
        var bounds = _bounds.Span;
        Selection.Pad(bounds, count);
        var wanted = (int)Math.Min(bounds.Length, (pool.Nearest.Missing + 1) / scope.Share);
        if (2 * wanted < bounds.Length)
            Enqueue(zone, cell, Selection.Below(bounds, Selection.LimitFor(bounds, wanted), _passed.Span), key, scope);
        MeasureWaiting(zone, WaitingCount);
        return Selection.Below(bounds, Gate, _passed.Span);
    }

    /// <summary>Starts to fetch the codes of those entries that are in scope and have not been met before.</summary>
    private void Enqueue(Zone zone, in Bucket cell, Span<int> passed, float key, in ZoneScope scope)
    {
        if (passed.IsEmpty) return;
        var bounds = _bounds.Span;
        var cells = zone.Cells;
        var codes = zone.Codes;
        if (_isRestricted) passed = KeepInScope(zone, cell, passed, scope);
        foreach (var entry in passed)
        {
            var position = cells.NumberOf(cell, entry);
            if (!_seen.TryMark(position)) continue;
            codes.Fetch(position);
            _waiting.Add(new(position, bounds[entry], key));
        }
    }

    private Span<int> KeepInScope(Zone zone, scoped in Bucket cell, Span<int> entries, scoped in ZoneScope scope)
    {
        // Two passes, so that the rows' cache misses overlap.
        var rows = _positions.Resize(entries.Length);
        var rowAt = zone.Rows.Span;
        for (var i = 0; i < entries.Length; i++) rows[i] = rowAt[zone.Cells.NumberOf(cell, entries[i])];
        var kept = 0;
        for (var i = 0; i < entries.Length; i++)
        {
            entries[kept] = entries[i];
            kept += scope.Contains(zone, rows[i]) ? 1 : 0;
        }

        _tested += entries.Length;
        _inScope += kept;
        return entries[..kept];
    }

    /// <summary>Measures the first waiting entries, if they still pass the gate.</summary>
    private void MeasureWaiting(Zone zone, int count)
    {
        if (count == 0) return;
        Clock?.Enter(SearchPhase.Rerank);
        var waiting = _waiting.Span[_measuredCount..];
        var codes = zone.Codes;
        foreach (ref readonly var entry in waiting[..count])
        {
            if (entry.Bound >= Gate) continue;
            pool.Offer(entry.Position, query.Measure(codes[entry.Position]), entry.CellKey);
            Reranked++;
        }

        _measuredCount += count;
        Clock?.Enter(SearchPhase.Probe);
    }

    private readonly record struct Waiting(int Position, float Bound, float CellKey);
}
