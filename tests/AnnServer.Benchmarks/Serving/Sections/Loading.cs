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
        var starts = Enumerable.Range(0, (set.Points.Count - 1) / set.PointsInRequest + 1).Select(i => i * set.PointsInRequest);
        var writing = await set.Meter.CostOfAsync(() => Parallel.ForEachAsync(
            starts,
            new ParallelOptions { MaxDegreeOfParallelism = RequestsInFlight },
            async (start, _) => await set.UpsertAsync(set.Server.Connection, start)));
        return new Loading(writing, writing + await set.Meter.CostOfAsync(set.SettleAsync));
    }
}
