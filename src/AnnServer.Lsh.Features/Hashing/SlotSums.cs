using System.Numerics;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Features.Hashing;

/// <summary>
/// Gathers one input's terms and adds up those that share a slot, in the order that they came. Slots are random, so a comparison
/// sort would mispredict half its branches and take longer than the hashing; neither sort here has such a branch.
/// </summary>
internal sealed class SlotSums(int dimension)
{
    private const int MostToRank = 96;
    private const int DigitBits = 8;
    private const int LargestPage = 1 << 14;

    private Term[] _terms = new Term[64];
    private int _count;
    private Scratch<Term> _sorted;
    private Scratch<int> _slots;
    private Scratch<double> _totals;

    // Results are slices of shared pages. Two small arrays for each input would keep the collector busier than the hashing.
    // The pages stay out of the large object heap, which is collected only with everything else.
    private int[] _indexPage = [];
    private float[] _valuePage = [];
    private int _used;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int slot, float value)
    {
        if (_count == _terms.Length) Array.Resize(ref _terms, 2 * _count);
        _terms[_count++] = new(slot, value);
    }

    /// <summary>Empties itself. Null if a sum is not a finite float.</summary>
    public SparseFeatures? Take(double scale)
    {
        var terms = _count <= MostToRank ? SortByRank(_terms.AsSpan(0, _count)) : SortByDigits(_terms.AsSpan(0, _count));
        _count = 0;

        var most = Math.Min(terms.Length, dimension);
        if (most > _indexPage.Length - _used) TurnPage(most);
        var slots = _indexPage.AsSpan(_used);
        var sums = _valuePage.AsSpan(_used);
        var totals = _totals.Resize(most);
        totals.Clear();
        int last = -1;
        int previous = -1;
        int count = 0;
        foreach (var (slot, value) in terms)
        {
            last += slot != previous ? 1 : 0;
            slots[last] = previous = slot;
            totals[last] += value;
        }

        for (var i = 0; i <= last; i++)
        {
            var sum = (float)(totals[i] * scale);
            if (!float.IsFinite(sum)) return null;
            slots[count] = slots[i];
            sums[count] = sum;
            if (sum != 0) count++;
        }

        _used += count;
        return new(_indexPage.AsMemory(_used - count, count), _valuePage.AsMemory(_used - count, count));
    }

    private void TurnPage(int least)
    {
        var length = Math.Max(least, (int)Math.Min(2L * _indexPage.Length, LargestPage));
        _indexPage = new int[length];
        _valuePage = new float[length];
        _used = 0;
    }

    // A term goes after all those with a lower slot, and after the earlier ones with its own.
    private Span<Term> SortByRank(ReadOnlySpan<Term> terms)
    {
        var slots = _slots.Resize(terms.Length + Vector<int>.Count);
        for (var i = 0; i < terms.Length; i++) slots[i] = terms[i].Slot;

        var sorted = _sorted.Resize(terms.Length);
        for (var first = 0; first < terms.Length; first += Vector<int>.Count)
        {
            Vector<int> own = Vector.Create<int>(slots[first..]);
            Vector<int> ranks = default;
            Vector<int> distance = Vector.CreateSequence(first, 1);
            foreach (ref readonly var other in terms)
            {
                // A true comparison is -1, so an earlier term's slot counts as one lower.
                ranks -= Vector.LessThan(Vector.Create(other.Slot) + Vector.GreaterThan(distance, default), own);
                distance -= Vector<int>.One;
            }

            ranks.CopyTo(slots[first..]);
        }

        for (var i = 0; i < terms.Length; i++) sorted[slots[i]] = terms[i];
        return sorted;
    }

    private Span<Term> SortByDigits(Span<Term> terms)
    {
        var sorted = _sorted.Resize(terms.Length);
        Span<int> starts = stackalloc int[1 << DigitBits];
        for (var shift = 0; shift < 32 && (dimension - 1) >> shift != 0; shift += DigitBits)
        {
            starts.Clear();
            foreach (var term in terms) starts[(byte)(term.Slot >> shift)]++;
            var total = 0;
            foreach (ref var start in starts[..Math.Min(starts.Length, ((dimension - 1) >> shift) + 1)])
                (start, total) = (total, total + start);
            foreach (var term in terms) sorted[starts[(byte)(term.Slot >> shift)]++] = term;

            var spare = terms;
            terms = sorted;
            sorted = spare;
        }

        return terms;
    }

    private readonly record struct Term(int Slot, float Value);
}
