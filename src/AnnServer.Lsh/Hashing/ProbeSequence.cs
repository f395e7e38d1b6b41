using System.Runtime.CompilerServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Hashing;

/// <summary>
/// Lists the buckets whose cost lies in a band, for any family and without a heap. It walks from each table's home bucket,
/// changing one hash at a time, and turns back as soon as a cost passes the band. Reused by one thread.
/// </summary>
internal sealed class ProbeSequence
{
    /// <summary>A cross-polytope has the most: all its other vertices. One more place holds the end mark.</summary>
    private const int MaxAlternatives = 2 * CrossPolytopeFamily.MaxAxes;

    /// <summary>Alternatives are gathered this many levels ahead, so that a short last round reuses them.</summary>
    private const int LevelsAhead = 3;

    private const int EndCost = int.MaxValue / 2;

    private Scratch<Alternative> _offered;
    private Scratch<int> _offeredTo;
    private Scratch<int> _ends;
    private Scratch<long> _hashOrder;
    private Alternative[] _sorted = [];
    private int[] _starts = [];
    private int[] _buckets = new int[1024];
    private int _gatheredLevel;
    private int _count;
    private int _limit;
    private int _firstCost;
    private int _lastCost;
    private int _slotShift;
    private int _tableBase;

    public Placement Placement { get; } = new();

    /// <summary>What the last <see cref="TryList"/> found: each a table's number above the bits of a slot.</summary>
    public ReadOnlySpan<int> Buckets => _buckets.AsSpan(0, _count);

    public void Begin(Hasher hasher, HashInput query)
    {
        hasher.Place(query, Placement);
        _gatheredLevel = -1;
    }

    /// <summary>Called by a hasher: another value for one hash, by what it adds to the home bucket's cost and key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(int hash, int extraCost, uint keyChange)
    {
        _offered.Add(new(extraCost, keyChange));
        _offeredTo.Add(hash);
    }

    /// <summary>False when the band holds more buckets than the limit.</summary>
    public bool TryList(Hasher hasher, int firstCost, int lastCost, int limit)
    {
        if (lastCost > _gatheredLevel) Gather(hasher, _gatheredLevel = lastCost + LevelsAhead);
        _count = 0;
        _limit = limit;
        _firstCost = firstCost;
        _lastCost = lastCost;
        _slotShift = 32 - hasher.SlotBits;
        var hashes = hasher.Family.Hashes;
        ReadOnlySpan<int> costs = Placement.Costs.Span;
        ReadOnlySpan<uint> keys = Placement.Keys.Span;
        for (var table = 0; table < costs.Length && _count <= limit; table++)
        {
            if (costs[table] > lastCost) continue;
            _tableBase = table << hasher.SlotBits;
            if (costs[table] >= firstCost) Reserve(1)[_count++] = _tableBase | hasher.Slot(keys[table]);
            Walk(table * hashes, (table + 1) * hashes, costs[table], keys[table]);
        }

        return _count <= limit;
    }

    /// <summary>
    /// Lists the buckets that differ from this one in one or more of the hashes from <paramref name="hash"/> on.
    /// </summary>
    private void Walk(int hash, int end, int cost, uint key)
    {
        var alternatives = _sorted;
        int room = _lastCost - cost;
        int needed = _firstCost - cost;
        for (; hash < end && alternatives[_starts[hash]].ExtraCost <= room && _count <= _limit; hash++)
        {
            var buckets = Reserve(MaxAlternatives);
            var count = _count;
            for (var i = _starts[hash]; alternatives[i].ExtraCost <= room; i++)
            {
                buckets[count] = _tableBase | (int)(key + alternatives[i].KeyChange >> _slotShift);
                count += alternatives[i].ExtraCost >= needed ? 1 : 0;
            }

            _count = count;
            if (hash + 1 == end) break;
            var roomBeforeNext = room - alternatives[_starts[hash + 1]].ExtraCost;
            for (var i = _starts[hash]; alternatives[i].ExtraCost <= roomBeforeNext; i++)
                Walk(hash + 1, end, cost + alternatives[i].ExtraCost, key + alternatives[i].KeyChange);
        }
    }

    /// <summary>
    /// Sorts each hash's alternatives by cost, and each table's hashes by their cheapest, so that a walk can stop early.
    /// </summary>
    private void Gather(Hasher hasher, int level)
    {
        _offered.Clear();
        _offeredTo.Clear();
        hasher.ListAlternatives(Placement, level, this);
        ReadOnlySpan<Alternative> offered = _offered.Span;
        ReadOnlySpan<int> offeredTo = _offeredTo.Span;
        int hashes = hasher.Family.Hashes;
        int allHashes = hasher.Family.Tables * hashes;
        if (_starts.Length < allHashes) _starts = new int[allHashes];
        if (_sorted.Length < offered.Length + allHashes) _sorted = new Alternative[2 * (offered.Length + allHashes)];

        var ends = _ends.Resize(allHashes);
        ends.Clear();
        foreach (var hash in offeredTo) ends[hash]++;
        for (int hash = 0, start = 0; hash < allHashes; hash++)
        {
            var end = start + ends[hash];
            _starts[hash] = start;
            ends[hash] = start;
            _sorted[end] = new(EndCost, 0);
            start = end + 1;
        }

        for (var i = 0; i < offered.Length; i++)
        {
            var place = ends[offeredTo[i]]++;
            for (var start = _starts[offeredTo[i]]; place > start && _sorted[place - 1].ExtraCost > offered[i].ExtraCost; place--)
                _sorted[place] = _sorted[place - 1];
            _sorted[place] = offered[i];
        }

        var order = _hashOrder.Resize(hashes);
        for (var first = 0; first < allHashes; first += hashes)
        {
            for (var i = 0; i < hashes; i++)
                order[i] = (long)_sorted[_starts[first + i]].ExtraCost << 32 | (uint)_starts[first + i];
            order.Sort();
            for (var i = 0; i < hashes; i++) _starts[first + i] = (int)order[i];
        }
    }

    private int[] Reserve(int room)
    {
        if (_buckets.Length < _count + room) Array.Resize(ref _buckets, 2 * (_count + room));
        return _buckets;
    }

    private readonly record struct Alternative(int ExtraCost, uint KeyChange);
}
