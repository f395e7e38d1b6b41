using System.Numerics.Tensors;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Data;

/// <summary>True neighbours for the cases that a file does not hold, found with no code of the index.</summary>
internal static class BruteForce
{
    /// <summary>Shortlists twice as many as wanted in single precision, and orders those in double.</summary>
    public static Workload Solve(PointSet points, Matrix queries, int k, Func<int, bool> admits)
    {
        var rows = Enumerable.Range(0, points.Count).Where(admits).ToArray();
        var neighbours = new int[queries.Count][];

        // A group of queries shares each pass over the points, which do not fit in a cache.
        Parallel.ForEach(Enumerable.Range(0, queries.Count).Chunk(32), group =>
        {
            var shortlists = Array.ConvertAll(group, _ => new PriorityQueue<int, float>());
            foreach (var row in rows)
            {
                var point = points.Vectors[row];
                for (var i = 0; i < group.Length; i++)
                {
                    var nearness = points.Metric == Metric.Cosine
                        ? TensorPrimitives.CosineSimilarity(queries[group[i]], point)
                        : -TensorPrimitives.Distance(queries[group[i]], point);
                    if (shortlists[i].Count < 2 * k) shortlists[i].Enqueue(row, nearness);
                    else shortlists[i].EnqueueDequeue(row, nearness);
                }
            }
            foreach (var (query, shortlist) in group.Zip(shortlists))
            {
                var candidates = shortlist.UnorderedItems.Select(item => item.Element);
                neighbours[query] = [.. candidates.OrderBy(row => points.Distance(queries[query], row)).Take(k)];
            }
        });
        return new Workload(points, queries, neighbours);
    }
}
