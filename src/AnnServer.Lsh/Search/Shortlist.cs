using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Search;

/// <summary>
/// The entries of one segment that passed the sketch. Most wait here until the bound is nearly final, by when they no longer
/// pass and their codes are never read. Only those that are taken are checked for repeats. Rows are counted from the
/// segment's first. Reused by one thread.
/// </summary>
internal sealed class Shortlist(SeenRows seen)
{
    private Scratch<Survivor> _waiting;
    private Scratch<int> _taken;
    private RowRange _rows;

    public int Count => _waiting.Span.Length;

    public void Reset(RowRange rows)
    {
        _waiting.Clear();
        _rows = rows;
    }

    /// <summary>Places for a scan to fill, which <see cref="Admit"/> must then be told about.</summary>
    public Span<Survivor> Reserve(int count) => _waiting.Extend(count);

    /// <summary>Keeps the filled places that are in scope.</summary>
    /// <param name="firstPlace">The count before the places were reserved.</param>
    /// <param name="filled">How many were filled.</param>
    /// <param name="scope">The rows that the query may return.</param>
    /// <param name="isOpen">Whether the writer may have appended entries that are beyond the segment's rows.</param>
    public void Admit(int firstPlace, int filled, in RowScope scope, bool isOpen)
    {
        var added = _waiting.Span.Slice(firstPlace, filled);
        if (isOpen || scope.IsRestricted)
        {
            filled = 0;
            foreach (var survivor in added)
                if (survivor.Row < _rows.Length && scope.Contains(_rows.Start + survivor.Row)) added[filled++] = survivor;
        }

        _waiting.Resize(firstPlace + filled);
    }

    /// <summary>The rows from a place on that pass a gate and were not taken before.</summary>
    public Span<int> Take(int firstPlace, SketchGate gate)
    {
        var waiting = _waiting.Span[firstPlace..];
        var taken = _taken.Resize(waiting.Length);
        var count = 0;
        foreach (ref readonly var survivor in waiting)
        {
            taken[count] = survivor.Row;
            count += gate.Passes(survivor.Estimate, survivor.Factor) ? 1 : 0;
        }

        return seen.MarkNew(taken[..count]);
    }

    /// <summary>The best of each of some groups, unless taken before: nearly the best overall, without a sort.</summary>
    public Span<int> TakeLeaders(int firstPlace, int groups)
    {
        var waiting = _waiting.Span[firstPlace..];
        var taken = _taken.Resize(Math.Min(groups, waiting.Length));
        for (var group = 0; group < taken.Length; group++)
        {
            var best = group;
            for (var place = group + taken.Length; place < waiting.Length; place += taken.Length)
                best = waiting[place].Estimate < waiting[best].Estimate ? place : best;
            taken[group] = waiting[best].Row;
        }

        return seen.MarkNew(taken);
    }

    public void DropWaiting() => _waiting.Clear();
}
