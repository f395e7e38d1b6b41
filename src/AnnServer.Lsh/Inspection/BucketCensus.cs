using System.Numerics;

namespace AnnServer.Lsh.Inspection;

/// <summary>The buckets that hold from <paramref name="LeastSize"/> to <paramref name="MostSize"/> entries.</summary>
internal readonly record struct BucketClass(long LeastSize, long MostSize, long Buckets, long Entries);

/// <summary>Counts the buckets of all a snapshot's tables by size. A deleted row counts until a merge drops it.</summary>
internal sealed class BucketCensus
{
    private readonly long[] _buckets = new long[32];
    private readonly long[] _entries = new long[32];

    /// <summary>Sizes double from one class to the next, from 1 up to the largest bucket's.</summary>
    public static BucketClass[] Take(IndexSnapshot snapshot, CancellationToken cancellation)
    {
        var census = new BucketCensus();
        foreach (var segment in snapshot.Segments) segment.CountBuckets(census, cancellation);
        return [.. Enumerable.Range(0, census._buckets.AsSpan().LastIndexOfAnyExcept(0) + 1)
            .Select(power => new BucketClass(1L << power, (2L << power) - 1, census._buckets[power], census._entries[power]))];
    }

    public void Add(uint size)
    {
        if (size == 0) return;
        _buckets[BitOperations.Log2(size)]++;
        _entries[BitOperations.Log2(size)] += size;
    }
}
