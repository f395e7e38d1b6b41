using System.Runtime.CompilerServices;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Api.Reads;

/// <summary>Hits are ordered by distance, and then by id. This merges lists of them that are in order.</summary>
internal static class HitOrder
{
    public static Comparer<Hit> Comparer { get; } = Comparer<Hit>.Create((a, b) =>
        a.Distance.CompareTo(b.Distance) is not 0 and var order ? order : CompareIds(a.Point.Id, b.Point.Id));

    /// <summary>As their bytes compare in UTF-8, which is not as their UTF-16 units do.</summary>
    public static int CompareIds(string a, string b)
    {
        var same = a.AsSpan().CommonPrefixLength(b);
        return same == a.Length || same == b.Length ? a.Length - b.Length : Weight(a[same]) - Weight(b[same]);

        static int Weight(char unit) => char.IsSurrogate(unit) ? unit + 0x10000 : unit;
    }

    /// <summary>The first k of both lists.</summary>
    public static Hit[] Nearest(Hit[] left, Hit[] right, int k)
    {
        var nearest = new Hit[Math.Min(k, left.Length + right.Length)];
        var fromLeft = 0;
        var fromRight = 0;
        for (var i = 0; i < nearest.Length; i++)
        {
            var isLeftNext = fromRight == right.Length
                || (fromLeft < left.Length && Comparer.Compare(left[fromLeft], right[fromRight]) <= 0);
            nearest[i] = isLeftNext ? left[fromLeft++] : right[fromRight++];
        }
        return nearest;
    }

    /// <summary>Reads each source only as far as is needed.</summary>
    public static async IAsyncEnumerable<Hit> InterleaveAsync(
        IEnumerable<IAsyncEnumerable<Hit>> sources, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var cursors = sources.Select(source => source.GetAsyncEnumerator(cancellation)).ToList();
        try
        {
            var heads = new PriorityQueue<IAsyncEnumerator<Hit>, Hit>(Comparer);
            foreach (var cursor in cursors)
            {
                if (await cursor.MoveNextAsync()) heads.Enqueue(cursor, cursor.Current);
            }
            while (heads.TryDequeue(out var cursor, out var hit))
            {
                yield return hit;
                if (await cursor.MoveNextAsync()) heads.Enqueue(cursor, cursor.Current);
            }
        }
        finally
        {
            foreach (var cursor in cursors) await cursor.DisposeAsync();
        }
    }
}
