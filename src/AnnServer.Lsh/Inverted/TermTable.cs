using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Inverted;

/// <summary>A term, and where its postings begin. They end where those of the next slot begin.</summary>
internal struct TermSlot
{
    public ulong Term;
    public int Start;

    /// <summary>The highest value or count among the postings.</summary>
    public ShortFloat High;

    /// <summary>The lowest value, or for text the lowest ratio of a row's length to its count.</summary>
    public ShortFloat Low;
}

/// <summary>
/// A hash table of terms, with linear probing. It first counts each term's postings, in <see cref="TermSlot.Start"/>. Once it is
/// sealed and every posting is placed, it is safe from any thread.
/// </summary>
internal sealed class TermTable : IDisposable
{
    private const int FirstCapacity = 1024;
    private const double MaxLoad = 0.7;

    /// <summary>Keeps anyone from choosing terms that collide. No result depends on it.</summary>
    private static readonly ulong Salt = (ulong)Random.Shared.NextInt64();

    /// <summary>One more than the capacity, so that the last list has an end.</summary>
    private NativeBuffer<TermSlot> _slots = new(FirstCapacity + 1);
    private int _termCount;

    public Span<TermSlot> Slots => _slots.Span;

    public long Bytes => _slots.Bytes;

    /// <summary>Counts one posting of the term.</summary>
    public void Count(ulong term)
    {
        ref var slot = ref CountingSlot(Slots, term);
        slot.Term = term;
        if (slot.Start++ == 0 && ++_termCount > MaxLoad * Slots.Length) Resize(4 * Slots.Length);
    }

    /// <summary>Ends the counting, gives back the spare slots, and returns the number of postings.</summary>
    public int Seal()
    {
        Resize((int)(_termCount / MaxLoad) + 1);
        var end = 0;
        foreach (ref var slot in Slots) slot.Start = end += slot.Start;
        return end;
    }

    /// <summary>The place for one posting that was counted. Each list is filled from its end.</summary>
    public int Place(ulong term)
    {
        var slots = Slots;
        var place = Home(slots, term);
        while (slots[place].Term != term) place = After(slots, place);
        return --slots[place].Start;
    }

    /// <summary>The term's slot, or -1.</summary>
    public int Find(ulong term)
    {
        var slots = Slots;
        for (var place = Home(slots, term); slots[place].Start != slots[place + 1].Start; place = After(slots, place))
            if (slots[place].Term == term) return place;
        return -1;
    }

    public void Fetch(ulong term) => Prefetch.Start<TermSlot>(Slots.Slice(Home(Slots, term), 2));

    public void Dispose() => _slots.Dispose();

    private static int Home(Span<TermSlot> slots, ulong term) =>
        (int)((SeededRandom.Mix(term ^ Salt) >> 32) * (ulong)(slots.Length - 1) >> 32);

    private static int After(Span<TermSlot> slots, int place) => place + 2 == slots.Length ? 0 : place + 1;

    private static ref TermSlot CountingSlot(Span<TermSlot> slots, ulong term)
    {
        var place = Home(slots, term);
        while (slots[place].Term != term && slots[place].Start != 0) place = After(slots, place);
        return ref slots[place];
    }

    private void Resize(int capacity)
    {
        var resized = new NativeBuffer<TermSlot>(capacity + 1L);
        foreach (var slot in Slots)
            if (slot.Start != 0) CountingSlot(resized.Span, slot.Term) = slot;
        _slots.Dispose();
        _slots = resized;
    }
}
