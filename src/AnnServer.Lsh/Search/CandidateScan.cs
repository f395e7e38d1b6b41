using System.Numerics.Tensors;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tables;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Takes one segment's rows from their sketches, through their one-byte codes, to the ranking. Reused by one thread.
/// </summary>
internal sealed class CandidateScan(Ranking ranking, PreparedQuery query, SeenRows seen)
{
    /// <summary>The gates are narrowed after this many survivors, or more for a large k.</summary>
    private const int SurvivorsPerUpdate = 256;

    /// <summary>Bounds the memory of the shortlist.</summary>
    private const int MostWaiting = 32 << 10;

    private const int BlocksPerCancellationCheck = 4096;

    /// <summary>A code is asked for this many bytes of codes ahead of its use.</summary>
    private const int CodeBytesAhead = 2048;

    /// <summary>A bracket wider than this share of its distance would loosen the search more than measuring costs.</summary>
    private const double WidestBracket = 0.05;

    private readonly Shortlist _shortlist = new(seen);
    private readonly int[] _numbers = new int[BlocksPerCancellationCheck];
    private int _leaders;

    public long EntriesScanned { get; private set; }

    public long Reranked { get; private set; }

    public void Begin(SketchSegment segment, int k)
    {
        _shortlist.Reset(segment.Rows);
        _leaders = 2 * Math.Min(k, segment.Count) + 2;
        EntriesScanned = 0;
        Reranked = 0;
    }

    public void ScanBlocks(SketchSegment segment, ReadOnlySpan<int> blocks, StoppingRule rule, in RowScope scope)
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
    public void ScanAllSketches(SketchSegment segment, StoppingRule rule, in RowScope scope)
    {
        for (var first = 0; first < segment.BlocksPerTable && !ranking.IsAnswered; first += _numbers.Length)
        {
            var blocks = _numbers.AsSpan(0, Math.Min(_numbers.Length, segment.BlocksPerTable - first));
            for (var i = 0; i < blocks.Length; i++) blocks[i] = first + i;
            ScanBlocks(segment, blocks, rule, scope);
        }
    }

    /// <summary>Ranks every row in scope that has not been ranked. Only a random embedding can lose one here.</summary>
    public void ScanAllCodes(SketchSegment segment, in RowScope scope)
    {
        for (var cursor = new RowCursor(segment.Rows, segment.Members); !cursor.IsDone && !ranking.IsAnswered;)
        {
            var rows = seen.Unseen(cursor.Take(scope, _numbers));
            TensorPrimitives.Subtract(rows, segment.Rows.Start, rows);
            Rank(segment, rows);
        }
    }

    /// <summary>Ranks the waiting rows that still pass, and drops the rest.</summary>
    public void RankWaiting(SketchSegment segment, StoppingRule rule)
    {
        Rank(segment, _shortlist.Take(0, rule.Gate));
        _shortlist.DropWaiting();
        rule.Update();
    }

    public void Rank(SketchSegment segment, ReadOnlySpan<int> rows)
    {
        ranking.Clock?.Enter(SearchPhase.Rerank);
        var codes = segment.Codes;
        var quantised = query.Quantised;
        var slack = query.ChordScale.Slack;
        var reach = Reach();
        var ahead = Math.Clamp(CodeBytesAhead / segment.Frame.Dimension, 3, 12);
        foreach (var row in rows[..Math.Min(ahead, rows.Length)]) codes.Fetch(row);
        var i = 0;
        for (; i < rows.Length && !ranking.IsAnswered; i++)
        {
            if (i + ahead < rows.Length) codes.Fetch(rows[i + ahead]);
            var (squared, error) = codes.Measure(rows[i], quantised);
            if (squared > (reach + error) * (reach + error)) continue;
            Offer(segment, segment.Rows.Start + rows[i], Math.Sqrt(Math.Max(0, squared)), error + slack);
            reach = Reach();
        }

        Reranked += i;
        ranking.Clock?.Enter(SearchPhase.Probe);
    }

    /// <summary>The ranking's reach as a chord. The margin keeps a tie from being lost when it is squared.</summary>
    private double Reach() => (query.ChordScale.ToChord(ranking.Reach) * query.Stretch + query.ChordScale.Slack) * (1 + 1e-12);

    private void Offer(SketchSegment segment, int row, double chord, double error)
    {
        var chordScale = query.ChordScale;
        if (error == 0) ranking.Offer(row, chordScale.ToDistance(chord));
        else if (segment.Frame.Embedding.IsRandom || error > WidestBracket * chord) ranking.Offer(row);
        else ranking.OfferBracket(row, chordScale.ToDistance(chord - error), chordScale.ToDistance(chord + error));
    }
}
