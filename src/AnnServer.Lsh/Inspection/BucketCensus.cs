using System.Numerics;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Tables;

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
        foreach (var segment in snapshot.Segments)
        {
            if (segment is ForestSegment forest) census.Count(forest, cancellation);
            else if (segment is SketchSegment sketched) census.Count(sketched, cancellation);
            else foreach (var band in ((BandedSegment)segment).Bands) census.Count(band.Tables, cancellation);
        }

        return [.. Enumerable.Range(0, census._buckets.AsSpan().LastIndexOfAnyExcept(0) + 1)
            .Select(power => new BucketClass(1L << power, (2L << power) - 1, census._buckets[power], census._entries[power]))];
    }

    private void Count(SketchSegment? segment, CancellationToken cancellation)
    {
        if (segment?.Hashing is not { } hashing) return;
        for (var table = 0; table < hashing.Plan.Family.Tables; table++)
        {
            cancellation.ThrowIfCancellationRequested();
            var starts = segment.Tables.StartsOf(table);
            for (var slot = 1; slot < starts.Length; slot++) Add(starts[slot] - starts[slot - 1]);
            Add(starts[0] + (uint)segment.Count - starts[^1]);
        }
    }

    /// <summary>A forest's bucket is the rows that agree on all the hashes.</summary>
    private void Count(ForestSegment segment, CancellationToken cancellation)
    {
        for (var table = 0; table < segment.Plan.Tables; table++)
        {
            cancellation.ThrowIfCancellationRequested();
            var entries = segment.Tables[table];
            for (var (start, end) = (0, 1); end <= entries.Length; end++)
            {
                if (end < entries.Length && SortedTables.KeyOf(entries[end]) == SortedTables.KeyOf(entries[start])) continue;
                Add((uint)(end - start));
                start = end;
            }
        }
    }

    private void Add(uint size)
    {
        if (size == 0) return;
        _buckets[BitOperations.Log2(size)]++;
        _entries[BitOperations.Log2(size)] += size;
    }
}
