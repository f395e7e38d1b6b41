using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>Turns a pool's candidates into rows with exact distances, for the query's ranking. Reused by one thread.</summary>
internal sealed class Finalists(Ranking ranking)
{
    private Scratch<Candidate> _kept;
    private Scratch<int> _rows;

    /// <summary>Empties the pool's list of candidates.</summary>
    /// <param name="zone">Where they were found.</param>
    /// <param name="pool">The candidates.</param>
    /// <param name="error">How far a code's distance may be from its point's; with 0, no original is read.</param>
    /// <param name="gauge">For the zone's steps.</param>
    /// <param name="scope">The rows that it may return.</param>
    public void Offer(Zone zone, HitPool pool, double error, ChordScale chordScale, in ZoneScope scope)
    {
        if (pool.Candidates.IsEmpty) return;
        ranking.Clock?.Enter(SearchPhase.Rerank);
        var reach = chordScale.ToChord(ranking.Reach) + chordScale.Slack + error;
        var limit = Math.Min(pool.Limit, reach * reach * (1 + 1e-9));
        var rowAt = zone.Rows.Span;
        var kept = _kept.Resize(pool.Candidates.Length);
        var count = 0;
        foreach (var candidate in pool.Candidates)
        {
            kept[count] = candidate;
            count += candidate.SquaredDistance <= limit ? 1 : 0;
        }

        pool.ForgetCandidates();
        foreach (var candidate in kept[..count]) Prefetch.Line(in rowAt[candidate.Position]);
        _rows.Clear();
        foreach (var (position, squaredDistance) in kept[..count])
        {
            var row = rowAt[position];
            if (row < 0) AddDuplicates(zone.Duplicates[~row], scope);
            else if (error > 0) _rows.Add(row);
            else ranking.Offer(scope.FirstRow + row, chordScale.ToDistance(Math.Sqrt(squaredDistance)));
        }

        ranking.OfferScattered(_rows.Span, scope.FirstRow);
        ranking.Clock?.Enter(SearchPhase.Probe);
    }

    /// <summary>All of them are offered, since the order of ties decides which are the true neighbours.</summary>
    private void AddDuplicates(int[] rows, in ZoneScope scope)
    {
        foreach (var row in rows)
            if (scope.Rows.Contains(scope.FirstRow + row)) _rows.Add(row);
    }
}
