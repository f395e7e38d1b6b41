using System.Diagnostics;

namespace AnnServer.Tests.Hosting;

public sealed class CancellationTests
{
    /// <summary>Compares the server's processor time with itself, so the speed and load of the machine do not matter.</summary>
    [Fact]
    public async Task A_deadline_or_a_cancellation_stops_the_work()
    {
        await using var server = await ServerProcess.StartNewAsync();
        using var process = Process.GetProcessById(server.ProcessId);
        var vectors = new Vectors(dimension: 256, seed: 1);
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 256);
        await collection.UpsertAsync(Points(vectors.Next(50_000)));
        await collection.SettleAsync();
        var queries = vectors.Next(10_000).Select(Query).ToArray();
        Task SearchAsync(int count, CallOptions options) => server.Connection.Search
            .SearchAsync(
                new() { Collection = collection.Name, Queries = { queries[..count] }, K = 100, Accuracy = Exact }, options)
            .ResponseAsync;

        await CostAsync(process, () => SearchAsync(1, Options));
        var whole = 25 * await CostAsync(process, () => SearchAsync(queries.Length / 25, Options));

        var timedOut = await CostAsync(process, () =>
            Expect.StatusAsync(
                StatusCode.DeadlineExceeded, SearchAsync(queries.Length, new(deadline: DateTime.UtcNow + whole / 10))));
        var cancelled = await CostAsync(process, async () =>
        {
            using var cancellation = new CancellationTokenSource(whole / 10);
            await Expect.StatusAsync(
                StatusCode.Cancelled, SearchAsync(queries.Length, new(cancellationToken: cancellation.Token)));
        });

        Assert.InRange(timedOut, TimeSpan.Zero, whole / 2);
        Assert.InRange(cancelled, TimeSpan.Zero, whole / 2);
        Assert.DoesNotContain("Exception", server.Output);
    }

    /// <summary>The processor time that the server spends from the start of the call until it is idle again.</summary>
    private static async Task<TimeSpan> CostAsync(Process server, Func<Task> call)
    {
        var start = Used();
        await call();
        await Expect.EventuallyAsync(async () =>
        {
            var before = Used();
            await Task.Delay(500, Cancellation);
            Assert.InRange((Used() - before).TotalMilliseconds, 0, 20);
        });
        return Used() - start;

        TimeSpan Used()
        {
            server.Refresh();
            return server.TotalProcessorTime;
        }
    }
}
