using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// The k least squared distances so far, as a max-heap, and the keys of the cells that they came from. The rule for when to stop
/// reading cells rests on these alone. Reused by one thread.
/// </summary>
internal sealed class NearestHits
{
    private const float AnchorWeight = 0.6f;

    private Scratch<Hit> _heap;
    private int _count;
    private double _keySum;
    private double _keySquareSum;

    public bool IsFull => _count > 0 && _count == _heap.Span.Length;

    /// <summary>How many more it takes to be full.</summary>
    public int Missing => _heap.Span.Length - _count;

    /// <summary>The squared distance to the k-th hit; beyond any real one until there are k.</summary>
    public float Kth { get; private set; }

    /// <summary>See <see cref="WalkState"/>. A walk sets it once it knows its first cells.</summary>
    public float Residual { get; set; }

    /// <summary>The anchor must follow the hits and not the nearest cell, which a filter may have emptied.</summary>
    public WalkState State
    {
        get
        {
            var mean = _keySum / _count;
            var deviation = Math.Sqrt(double.MaxNative(_keySquareSum / _count - mean * mean, 0));
            return new(Kth, AnchorWeight * (float)(mean + deviation), Residual);
        }
    }

    public void Reset(int k)
    {
        _heap.Resize(k);
        _count = 0;
        _keySum = 0;
        _keySquareSum = 0;
        Kth = Selection.NoLimit;
    }

    /// <summary>Returns whether the hit is now among the k nearest.</summary>
    public bool Offer(float squaredDistance, float cellKey)
    {
        var heap = _heap.Span;
        if (squaredDistance >= Kth || heap.IsEmpty) return false;

        var place = _count < heap.Length ? Rise(heap, _count++, squaredDistance) : Sink(heap, squaredDistance);
        heap[place] = new(squaredDistance, cellKey);
        _keySum += cellKey;
        _keySquareSum += (double)cellKey * cellKey;
        if (_count == heap.Length) Kth = heap[0].SquaredDistance;
        return true;
    }

    private static int Rise(Span<Hit> heap, int place, float squaredDistance)
    {
        for (; place > 0 && heap[(place - 1) >> 1].SquaredDistance < squaredDistance; place = (place - 1) >> 1)
            heap[place] = heap[(place - 1) >> 1];
        return place;
    }

    /// <summary>Drops the farthest hit, and returns the place for one at this distance.</summary>
    private int Sink(Span<Hit> heap, float squaredDistance)
    {
        _keySum -= heap[0].CellKey;
        _keySquareSum -= (double)heap[0].CellKey * heap[0].CellKey;
        var place = 0;
        for (var child = 1; child < heap.Length; child = 2 * child + 1)
        {
            if (child + 1 < heap.Length) child += heap[child + 1].SquaredDistance > heap[child].SquaredDistance ? 1 : 0;
            if (heap[child].SquaredDistance <= squaredDistance) break;
            heap[place] = heap[child];
            place = child;
        }

        return place;
    }

    private readonly record struct Hit(float SquaredDistance, float CellKey);
}
