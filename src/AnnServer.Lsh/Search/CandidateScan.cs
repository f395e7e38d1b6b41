using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Takes one segment's rows from their sketches, through their one-byte codes, to the ranking. Reused by one thread.
/// </summary>
internal sealed class CandidateScan(Ranking ranking, PreparedQuery query)
{
    /// <summary>The gates are narrowed after this many survivors, or more for a large k.</summary>
    private const int SurvivorsPerUpdate = 256;

    /// <summary>Bounds the memory of the shortlist.</summary>
    private const int MostWaiting = 32 << 10;

    private const int BlocksPerCancellationCheck = 4096;

    /// <summary>A code is asked for this many bytes of codes ahead of its use.</summary>
    private const int CodeBytesAhead = 2048;

    private readonly Shortlist _shortlist = new();
    private readonly int[] _numbers = new int[BlocksPerCancellationCheck];
    private int _leaders;

    public long EntriesScanned { get; private set; }

    public long Reranked { get; private set; }

    public void Begin(Segment segment, int k)
    {
        _shortlist.Reset(segment.Rows);
        _leaders = 2 * Math.Min(k, segment.Count) + 2;
        (EntriesScanned, Reranked) = (0, 0);
    }

    public void ScanBlocks(Segment segment, ReadOnlySpan<int> blocks, StoppingRule rule, in RowScope scope)
    {
        var sketch = query.Sketch;
        while (!blocks.IsEmpty && !ranking.IsAnswered)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            var firstNew = _shortlist.Count;
            var next = blocks[..Math.Min(blocks.Length, BlocksPerCancellationCheck)];
            var places = _shortlist.Reserve(Math.Max(SurvivorsPerUpdate, 4 * _leaders));
            var done =
                SketchScan.Scan(segment.Tables.Blocks, next, sketch.Tables, sketch.TestFor(rule.Gate), places, out var count);
            blocks = blocks[done..];
            EntriesScanned += done * SketchBlock.Entries;
            _shortlist.Admit(firstNew, count, scope, isOpen: segment.Hashing is null);
            if (!rule.HasBound)
            {
                Rank(segment, _shortlist.TakeLeaders(firstNew, _leaders));
                rule.Update();
            }

            Rank(segment, _shortlist.Take(firstNew, rule.EagerGate));
            rule.Update();
            if (_shortlist.Count > MostWaiting) RankWaiting(segment, rule);
        }
    }

    /// <summary>Scans the first table from end to end, which meets every row.</summary>
    public void ScanAllSketches(Segment segment, StoppingRule rule, in RowScope scope)
    {
        for (var first = 0; first < segment.BlocksPerTable && !ranking.IsAnswered; first += _numbers.Length)
        {
            var blocks = _numbers.AsSpan(0, Math.Min(_numbers.Length, segment.BlocksPerTable - first));
            for (var i = 0; i < blocks.Length; i++) blocks[i] = first + i;
            ScanBlocks(segment, blocks, rule, scope);
        }
    }

    /// <summary>Ranks every row in scope that has not been ranked. This loses nothing.</summary>
    public void ScanAllCodes(Segment segment, in RowScope scope)
    {
        for (var range = segment.Rows; range.Length > 0 && !ranking.IsAnswered;)
            Rank(segment, _shortlist.Untaken(scope.Take(ref range, _numbers)));
    }

    /// <summary>Ranks the waiting rows that still pass, and drops the rest.</summary>
    public void RankWaiting(Segment segment, StoppingRule rule)
    {
        Rank(segment, _shortlist.Take(0, rule.Gate));
        _shortlist.DropWaiting();
        rule.Update();
    }

    private void Rank(Segment segment, ReadOnlySpan<int> rows)
    {
        var (codes, quantised, unit) = (segment.Codes, query.Quantised, segment.Frame.Unit);
        var ahead = Math.Clamp(CodeBytesAhead / segment.Frame.Dimension, 3, 12);

        // The margin keeps a tie from being lost when the reach is squared.
        var toFrame = (1 + 1e-12) / unit;
        foreach (var row in rows[..Math.Min(ahead, rows.Length)]) codes.Fetch(row);
        var i = 0;
        for (; i < rows.Length && !ranking.IsAnswered; i++)
        {
            if (i + ahead < rows.Length) codes.Fetch(rows[i + ahead]);
            var (squared, error) = codes.Measure(rows[i], quantised);
            var reach = ranking.Reach * toFrame + error;
            if (squared <= reach * reach)
                ranking.Offer(segment.Rows.Start + rows[i], Math.Sqrt(Math.Max(0, squared)) * unit, error * unit);
        }

        Reranked += i;
    }
}
