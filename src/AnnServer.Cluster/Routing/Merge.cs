using System.Runtime.CompilerServices;
using AnnServer.V1;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// Makes one answer of several shards'. A true neighbour of the whole is one of its own shard too, and is found there with the
/// chance that was asked for, so the merged answer keeps the recall.
/// </summary>
internal static class Merge
{
    private static readonly Comparer<Hit> HitOrder = Comparer<Hit>.Create((a, b) =>
        a.Distance.CompareTo(b.Distance) is not 0 and var order ? order : CompareIds(a.Point.Id, b.Point.Id));

    /// <summary>As their bytes compare in UTF-8, which is not as their UTF-16 units do.</summary>
    public static int CompareIds(string a, string b)
    {
        var same = a.AsSpan().CommonPrefixLength(b);
        return same == a.Length || same == b.Length ? a.Length - b.Length : Weight(a[same]) - Weight(b[same]);

        static int Weight(char unit) => char.IsSurrogate(unit) ? unit + 0x10000 : unit;
    }

    /// <summary>Takes over both.</summary>
    public static SearchResponse Nearest(SearchResponse first, SearchResponse second, int k)
    {
        foreach (var (into, from) in first.Results.Zip(second.Results))
        {
            var (left, right) = (into.Hits.ToArray(), from.Hits);
            into.Hits.Clear();
            for (int l = 0, r = 0; l + r < Math.Min(k, left.Length + right.Count);)
            {
                var isLeft = r == right.Count || (l < left.Length && HitOrder.Compare(left[l], right[r]) <= 0);
                into.Hits.Add(isLeft ? left[l++] : right[r++]);
            }
            Add(into.Stats, from.Stats);
        }
        return first;
    }

    /// <summary>Takes over both.</summary>
    public static FindNearResponse Near(FindNearResponse first, FindNearResponse second)
    {
        Add(first.Stats, second.Stats);
        if (first.Hit is null || (second.Hit is not null && HitOrder.Compare(second.Hit, first.Hit) < 0)) first.Hit = second.Hit;
        if (first.Hit is not null) first.Stats.EstimatedRecall = 1;
        return first;
    }

    /// <summary>Each source is in order, and is read only as far as is needed.</summary>
    public static async IAsyncEnumerable<FindWithinResponse> InOrderAsync(
        IEnumerable<IAsyncEnumerable<Hit>> sources, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var cursors = sources.Select(source => source.GetAsyncEnumerator(cancellation)).ToList();
        try
        {
            var (heads, packer) = (new PriorityQueue<IAsyncEnumerator<Hit>, Hit>(HitOrder), new Wire.MessagePacker<Hit>());
            foreach (var cursor in cursors)
                if (await cursor.MoveNextAsync()) heads.Enqueue(cursor, cursor.Current);
            while (heads.TryDequeue(out var cursor, out var hit))
            {
                if (packer.Add(hit) is { } full) yield return new() { Hits = { full } };
                if (await cursor.MoveNextAsync()) heads.Enqueue(cursor, cursor.Current);
            }
            if (packer.Take() is [_, ..] rest) yield return new() { Hits = { rest } };
        }
        finally
        {
            foreach (var cursor in cursors) await cursor.DisposeAsync();
        }
    }

    /// <summary>A collection as the reports on all its shards show it. A shard may have several, one from each replica.</summary>
    public static V1.Collection Description(State.SharedCollection collection, IReadOnlyList<ShardReport> reports)
    {
        var shards =
            reports.OrderBy(report => report.Shard).GroupBy(report => report.Shard, report => report.Description).ToList();
        return new()
        {
            Name = collection.Name,
            Settings = Wire.CollectionConversion.ToWire(collection.Entry.Settings),
            ActiveIndex = shards.Select(copies => copies.First()).MaxBy(shard => shard.PointCount)!.ActiveIndex,
            PointCount = Total(shard => shard.PointCount),
            PendingCount = Total(shard => shard.PendingCount),
            MemoryBytes = Total(shard => shard.MemoryBytes),
            LiveRecall = Recall([.. reports.Select(report => report.Description.LiveRecall).OfType<LiveRecall>()]),
            RecallCorrections = { Corrections(reports.SelectMany(report => report.Description.RecallCorrections)) },
        };

        ulong Total(Func<V1.Collection, ulong> figure) => (ulong)shards.Sum(copies => (long)copies.Max(figure));
    }

    /// <summary>Each replica steers itself. A kind shows the highest effort of any, and the audits of all.</summary>
    public static IEnumerable<RecallCorrection> Corrections(IEnumerable<RecallCorrection> ofReplicas) =>
        ofReplicas.GroupBy(Wire.CollectionConversion.KindOf).OrderBy(kind => kind.Key).Select(kind =>
            new RecallCorrection(kind.MaxBy(one => one.Effort)) { LiveRecall = Recall([.. kind.Select(one => one.LiveRecall)]) });

    private static LiveRecall? Recall(LiveRecall[] audits)
    {
        var samples = (ulong)audits.Sum(audit => (long)audit.SampleCount);
        return samples == 0 ? null : new()
        {
            Measured = Mean(audit => audit.Measured),
            Requested = Mean(audit => audit.Requested),
            SampleCount = samples,
        };

        // Summing differences gives exactly 0.95 when every query asked for 0.95.
        double Mean(Func<LiveRecall, double> figure) =>
            figure(audits[0]) + audits.Sum(audit => (figure(audit) - figure(audits[0])) * audit.SampleCount) / samples;
    }

    private static void Add(SearchStats total, SearchStats part)
    {
        total.BucketsProbed += part.BucketsProbed;
        total.EntriesScanned += part.EntriesScanned;
        total.CandidatesReranked += part.CandidatesReranked;
        total.EstimatedRecall = Math.Min(total.EstimatedRecall, part.EstimatedRecall);
    }
}
