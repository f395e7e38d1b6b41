using AnnServer.Engine.Model;

namespace AnnServer.Qdrant.Reading;

/// <summary>Chooses points in one pass over all those that pass a filter.</summary>
internal static class Sampler
{
    /// <summary>At random, and in random order. They have only their ids.</summary>
    public static async Task<Point[]> DrawAsync(CollectionView view, Filter? filter, ulong count) => Array.ConvertAll(
        await KeepBestAsync(view, filter, Parts.None, count, _ => Random.Shared.NextDouble()), hit => hit.Point);

    /// <summary>The best first, with only their ids.</summary>
    /// <param name="include">What <paramref name="score"/> reads.</param>
    public static async Task<ScoredHit[]> KeepBestAsync(
        CollectionView view, Filter? filter, PartChoice include, ulong count, Func<Point, double> score)
    {
        // Of equal scores, the one that was seen first wins.
        PriorityQueue<string, (double Score, long Earliness)> best = new();
        var seen = 0L;
        await foreach (var page in view.ScanAsync(filter, include))
        {
            foreach (var point in page)
            {
                best.Enqueue(point.Id, (score(point), -seen++));
                if ((ulong)best.Count > count) best.Dequeue();
            }
            if (best.Count > view.Limits.MaxHitsPerRequest) break;
        }
        view.Spend(best.Count);
        return
        [
            .. best.UnorderedItems.OrderByDescending(item => item.Priority)
                .Select(item => new ScoredHit(new(item.Element, Data: null, Metadata: []), item.Priority.Score, Distance: null)),
        ];
    }
}
