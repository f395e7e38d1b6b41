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
    private const int MostToRank = 96, DigitBits = 8, LargestPage = 1 << 16;

    private Scratch<Term> _terms, _sorted;
    private Scratch<int> _slots;

    // Results are slices of shared pages. Two small arrays for each input would keep the collector busier than the hashing.
    private int[] _indexPage = [];
    private float[] _valuePage = [];
    private int _used;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int slot, float value) => _terms.Add(new(slot, value));

    /// <summary>Empties itself. Null if a sum is not a finite float.</summary>
    public SparseFeatures? Take(double scale)
    {
        var terms = _terms.Span.Length <= MostToRank ? SortByRank(_terms.Span) : SortByDigits(_terms.Span);
        _terms.Clear();

        var most = Math.Min(terms.Length, dimension);
        if (most > _indexPage.Length - _used) TurnPage(most);
        var slots = _indexPage.AsSpan(_used);
        var sums = _valuePage.AsSpan(_used);
        var count = 0;
        for (var i = 0; i < terms.Length;)
        {
            var (slot, sum) = (terms[i].Slot, (double)terms[i].Value);
            while (++i < terms.Length && terms[i].Slot == slot) sum += terms[i].Value;
            (slots[count], sums[count]) = (slot, (float)(sum * scale));
            if (!float.IsFinite(sums[count])) return null;
            if (sums[count] != 0) count++;
        }

        _used += count;
        return new(_indexPage.AsMemory(_used - count, count), _valuePage.AsMemory(_used - count, count));
    }

    private void TurnPage(int least)
    {
        var length = Math.Max(least, (int)Math.Min(2L * _indexPage.Length, LargestPage));
        (_indexPage, _valuePage, _used) = (new int[length], new float[length], 0);
    }

    // A term goes after all those with a lower slot, and after the earlier ones with its own.
    private Span<Term> SortByRank(ReadOnlySpan<Term> terms)
    {
        var slots = _slots.Resize(terms.Length + Vector<int>.Count);
        for (var i = 0; i < terms.Length; i++) slots[i] = terms[i].Slot;

        var sorted = _sorted.Resize(terms.Length);
        for (var first = 0; first < terms.Length; first += Vector<int>.Count)
        {
            Vector<int> own = Vector.Create<int>(slots[first..]), ranks = default, distance = Vector.CreateSequence(first, 1);
            foreach (ref readonly var other in terms)
            {
                // A true comparison is -1, so an earlier term's slot counts as one lower.
                ranks -= Vector.LessThan(Vector.Create(other.Slot) + Vector.GreaterThan(distance, default), own);
                distance -= Vector<int>.One;
            }

            for (var i = first; i < Math.Min(terms.Length, first + Vector<int>.Count); i++) sorted[ranks[i - first]] = terms[i];
        }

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
            for (int digit = 0, start = 0; digit < starts.Length; digit++)
                (starts[digit], start) = (start, start + starts[digit]);
            foreach (var term in terms) sorted[starts[(byte)(term.Slot >> shift)]++] = term;

            var spare = terms;
            terms = sorted;
            sorted = spare;
        }

        return terms;
    }

    private readonly record struct Term(int Slot, float Value);
}
