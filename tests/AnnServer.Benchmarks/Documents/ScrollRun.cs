using AnnServer.V1;

namespace AnnServer.Benchmarks.Documents;

internal sealed record PageCost(string Order, double FirstMicroseconds, double LastMicroseconds);

/// <summary>The first and the last page of a scroll.</summary>
internal static class ScrollRun
{
    public const int PageSize = 100;

    /// <summary>Holds each number from 0 to the count of points once, as the ids do.</summary>
    public const string Key = "rank";

    public static async Task<PageCost[]> RunAsync(RandomCollection collection, CallTimer timer)
    {
        Progress.Note("Scrolling");
        var last = collection.Count - PageSize;
        var times = await timer.MicrosecondsAsync(
        [
            () => ScrollAsync(collection, "", start: null),
            () => ScrollAsync(collection, "", new() { Id = $"{last}" }),
            () => ScrollAsync(collection, Key, start: null),
            () => ScrollAsync(collection, Key, new() { Value = new() { Integer = last } }),
        ]);
        return [new("By id", times[0], times[1]), new("By key", times[2], times[3])];
    }

    private static async Task ScrollAsync(RandomCollection collection, string orderBy, ScrollPosition? start)
    {
        var page = await collection.Connection.Points.ScrollAsync(
            new() { Collection = collection.Name, OrderBy = orderBy, Start = start, Limit = PageSize });
        if (page.Points.Count != PageSize || (page.Next is null) == (start is null))
            throw new BenchmarkException($"The page from {start} has {page.Points.Count} points, and its next is {page.Next}.");
    }
}
