using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Search;

/// <summary>
/// The rows of one segment that passed the sketch, each once, with their estimates. Most wait here until the bound is nearly
/// final, by when they no longer pass and are never read. Rows are counted from the segment's first. Reused by one thread.
/// </summary>
internal sealed class Shortlist
{
    private Scratch<ulong> _seen;
    private Scratch<int> _seenRows;
    private Scratch<Survivor> _waiting;
    private Scratch<int> _taken;

    public int Count => _waiting.Span.Length;

    public void Reset(int rowCount)
    {
        var seen = _seen.Span;
        foreach (var row in _seenRows.Span) seen[row >> 6] = 0;
        _seenRows.Clear();
        _waiting.Clear();
        _seen.Resize(rowCount / 64 + 1);
    }

    /// <summary>Adds the survivors that are new and in scope, and turns their scores into estimates.</summary>
    public void Admit(ReadOnlySpan<Survivor> survivors, SketchGate gate, float constant, int firstRow, in RowScope scope)
    {
        int before = Count, seenBefore = _seenRows.Span.Length, count = 0;
        var seen = _seen.Span;
        var waiting = _waiting.Extend(survivors.Length);
        var seenRows = _seenRows.Extend(survivors.Length);
        foreach (var (row, score, factor) in survivors)
        {
            // No branch: whether a row is new is close to a coin toss.
            var isNew = (seen[row >> 6] >> row & 1) == 0 & scope.Contains(firstRow + row) ? 1 : 0;
            seen[row >> 6] |= (ulong)isNew << row;
            (waiting[count], seenRows[count]) = (new(row, score + gate.FactorSlack * factor + constant, factor), row);
            count += isNew;
        }

        _waiting.Resize(before + count);
        _seenRows.Resize(seenBefore + count);
    }

    /// <summary>Removes and returns the rows from a place on that pass a gate.</summary>
    public Span<int> Take(int firstPlace, SketchGate gate)
    {
        var waiting = _waiting.Span;
        var taken = _taken.Resize(waiting.Length - firstPlace);
        var (kept, count) = (firstPlace, 0);
        foreach (var candidate in waiting[firstPlace..])
        {
            var passes = gate.Passes(candidate.Score, candidate.Factor) ? 1 : 0;
            (waiting[kept], taken[count]) = (candidate, candidate.Row);
            (kept, count) = (kept + 1 - passes, count + passes);
        }

        _waiting.Resize(kept);
        return taken[..count];
    }

    /// <summary>Removes and returns the best of each of some groups: nearly the best overall, without a sort.</summary>
    public Span<int> TakeLeaders(int groups)
    {
        var waiting = _waiting.Span;
        var taken = _taken.Resize(Math.Min(groups, waiting.Length));
        for (var group = 0; group < taken.Length; group++)
        {
            var best = group;
            for (var place = group + taken.Length; place < waiting.Length; place += taken.Length)
                best = waiting[place].Score < waiting[best].Score ? place : best;
            (taken[group], waiting[best]) = (waiting[best].Row, waiting[group]);
        }

        waiting[taken.Length..].CopyTo(waiting);
        _waiting.Resize(waiting.Length - taken.Length);
        return taken;
    }

    /// <summary>Keeps, in place, those of the index's rows that were never admitted, and counts them from the segment's first.</summary>
    public Span<int> Unseen(Span<int> rows, int firstRow)
    {
        var seen = _seen.Span;
        var count = 0;
        foreach (var indexRow in rows)
        {
            var row = rows[count] = indexRow - firstRow;
            count += (int)(~seen[row >> 6] >> row & 1);
        }

        return rows[..count];
    }

    /// <summary>Drops the waiting rows. They stay marked as seen.</summary>
    public void DropWaiting() => _waiting.Clear();
}
