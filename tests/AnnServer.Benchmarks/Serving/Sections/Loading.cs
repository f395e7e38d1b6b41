using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>A durable load: until the last write was acknowledged, and until every point was indexed.</summary>
internal sealed record Loading(Cost Acknowledged, Cost Indexed)
{
    public const int RequestsInFlight = 2;

    public static async Task<Loading> MeasureAsync(ServedSet set)
    {
        Progress.Note("Loading the server");
        await set.CreateAsync();
        var writing = await WriteAsync(set);
        return new Loading(writing, writing + await set.Meter.CostOfAsync(set.SettleAsync));
    }

    public static Task<Cost> WriteAsync(ServedSet set)
    {
        var starts = Enumerable.Range(0, (set.Points.Count - 1) / set.PointsInRequest + 1).Select(i => i * set.PointsInRequest);
        return set.Meter.CostOfAsync(() => Parallel.ForEachAsync(
            starts,
            new ParallelOptions { MaxDegreeOfParallelism = RequestsInFlight },
            async (start, _) => await set.UpsertAsync(set.Server.Connection, start)));
    }
}
