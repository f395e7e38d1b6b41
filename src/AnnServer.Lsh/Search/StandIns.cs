using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Search;

/// <summary>A row, and a distance that its own does not exceed.</summary>
internal readonly record struct StandIn(int Row, double Distance);

/// <summary>The k rows with the least upper bounds so far, as a max-heap. They stand in for the true neighbours.</summary>
internal sealed class StandIns
{
    private Scratch<StandIn> _heap;
    private int _capacity;

    public ReadOnlySpan<StandIn> Items => _heap.Span;

    /// <summary>The k-th neighbour is no further than this.</summary>
    public double Bound { get; private set; }

    /// <summary>Changes whenever the items do.</summary>
    public int Version { get; private set; }

    /// <summary>The item at one of some evenly spaced places.</summary>
    public StandIn Sample(int i, int sampleSize) => Items[(int)((2L * i + 1) * Items.Length / (2 * sampleSize))];

    public void Reset(int capacity)
    {
        _heap.Clear();
        _capacity = capacity;
        Bound = double.PositiveInfinity;
    }

    public void Offer(StandIn item)
    {
        if (item.Distance >= Bound) return;
        Version++;
        var isFull = _heap.Span.Length == _capacity;
        if (!isFull) _heap.Add(item);
        var heap = _heap.Span;
        var place = isFull ? 0 : heap.Length - 1;
        for (; place > 0 && heap[(place - 1) / 2].Distance < item.Distance; place = (place - 1) / 2)
            heap[place] = heap[(place - 1) / 2];
        for (var child = 1; isFull && child < heap.Length; (place, child) = (child, 2 * child + 1))
        {
            if (child + 1 < heap.Length && heap[child + 1].Distance > heap[child].Distance) child++;
            if (heap[child].Distance <= item.Distance) break;
            heap[place] = heap[child];
        }

        heap[place] = item;
        if (heap.Length == _capacity) Bound = heap[0].Distance;
    }
}
