using System.Diagnostics;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Serving.Sections;

internal sealed record NearSettings(double Radius, double Approximation, double FailureProbability);

/// <summary>FindNear for every query, judged by distances computed here.</summary>
/// <param name="Owed">Queries with a point within R, to which the promise applies.</param>
/// <param name="Answered">Those of them that got a point within cR.</param>
/// <param name="TooFar">Hits beyond cR, for any query.</param>
/// <param name="LargestError">The largest gap between a distance in a reply and the true one.</param>
internal sealed record NearSearch(NearSettings Settings, int Owed, int Answered, int TooFar, double LargestError, Latency Latency)
{
    public static async Task<NearSearch> MeasureAsync(ServedSet set, NearSettings settings)
    {
        Progress.Note("FindNear");
        var workload = set.Experiment.Workload;
        var stub = set.Server.Connection.Search;
        var request = new FindNearRequest
        {
            Collection = ServedSet.Collection,
            Query = set.Queries[0],
            Radius = settings.Radius,
            Approximation = settings.Approximation,
            FailureProbability = settings.FailureProbability,
        };
        await stub.FindNearAsync(request);

        var owed = 0;
        var answered = 0;
        var tooFar = 0;
        var largestError = 0.0;
        var milliseconds = new List<double>();
        for (var query = 0; query < set.Queries.Count; query++)
        {
            request.Query = set.Queries[query];
            var start = Stopwatch.GetTimestamp();
            var hit = (await stub.FindNearAsync(request)).Hit;
            milliseconds.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);

            var isOwed = set.Points.Distance(workload.Queries[query], workload.Neighbours[query][0]) <= settings.Radius;
            if (isOwed) owed++;
            if (hit is null) continue;
            var distance = set.Points.Distance(workload.Queries[query], ServedSet.RowOf(hit));
            largestError = Math.Max(largestError, Math.Abs(distance - hit.Distance));
            if (distance > settings.Approximation * settings.Radius) tooFar++;
            else if (isOwed) answered++;
        }
        return new NearSearch(settings, owed, answered, tooFar, largestError, Latency.Of(milliseconds));
    }
}
