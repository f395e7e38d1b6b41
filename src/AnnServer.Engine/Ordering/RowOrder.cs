using System.Runtime.CompilerServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Ordering;

/// <summary>
/// A generation's rows in one order, dead ones included, as a few sorted runs. Scrolls extend it as they meet new rows, so a
/// collection that nobody scrolls pays nothing. Safe from any thread.
/// </summary>
internal sealed class RowOrder
{
    private readonly Lock _extending = new();
    private volatile Run[] _runs = [];

    public long MemoryBytes => _runs.Sum(run => (long)run.Rows.Length * sizeof(int));

    /// <summary>Lazy. It gives each of the first rows that is not before the start, and may give later rows too.</summary>
    public IEnumerable<int> From(OrderKey? start, int rowCount, RowKeys keys, CancellationToken cancellation)
    {
        var heads = new PriorityQueue<ArraySegment<int>, OrderKey>(keys.Comparer);
        foreach (var run in Cover(rowCount, keys, cancellation))
            Offer(new ArraySegment<int>(run.Rows)[(start is { } first ? CountBefore(run.Rows, first, keys) : 0)..]);
        while (heads.TryDequeue(out var rest, out _))
        {
            yield return rest[0];
            Offer(rest[1..]);
        }

        void Offer(ArraySegment<int> rest)
        {
            if (rest.Count > 0) heads.Enqueue(rest, keys.Of(rest[0])!.Value);
        }
    }

    private static int CountBefore(int[] rows, OrderKey start, RowKeys keys)
    {
        var low = 0;
        var high = rows.Length;
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            if (keys.Comparer.Compare(keys.Of(rows[middle])!.Value, start) < 0) low = middle + 1;
            else high = middle;
        }
        return low;
    }

    private static Run Sort(int start, int end, RowKeys keys, CancellationToken cancellation)
    {
        using var loan = Allowance.Borrow((long)(end - start) * (Unsafe.SizeOf<OrderKey>() + 2 * sizeof(int)));
        var places = new OrderKey[end - start];
        var rows = new int[end - start];
        var count = 0;
        for (var row = start; row < end; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (keys.Of(row) is not { } place) continue;
            places[count] = place;
            rows[count++] = row;
        }
        Array.Sort(places, rows, 0, count, keys.Comparer);
        return new(start, end, rows[..count]);
    }

    /// <summary>Each run covers over twice the rows of the next, so there are few, and a row is sorted again seldom.</summary>
    private Run[] Cover(int rowCount, RowKeys keys, CancellationToken cancellation)
    {
        if (_runs is [.., var newest] known && newest.End >= rowCount) return known;
        lock (_extending)
        {
            var runs = _runs;
            var start = runs is [.., var last] ? last.End : 0;
            if (start >= rowCount) return runs;
            var kept = runs.Length;
            while (kept > 0 && start - runs[kept - 1].Start <= 2L * (rowCount - start)) start = runs[--kept].Start;
            return _runs = [.. runs.AsSpan(0, kept), Sort(start, rowCount, keys, cancellation)];
        }
    }

    /// <param name="Rows">Those from the start to the end that have a place.</param>
    private sealed record Run(int Start, int End, int[] Rows);
}
