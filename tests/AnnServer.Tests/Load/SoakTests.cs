using System.Diagnostics;

namespace AnnServer.Tests.Load;

/// <summary>Many clients do everything at once: for 20 minutes in the long form.</summary>
public sealed class SoakTests
{
    private const int Clients = 32;
    private const int Quarters = 4;
    private const double Recall = MixedWorkload.Recall;
    private const long MemoryLimit = 1L << 30;

    private static readonly TimeSpan Duration = Effort.IsLong ? TimeSpan.FromMinutes(20) : TimeSpan.FromSeconds(3);

    private readonly (long Found, long Sought)[] _recall = new (long, long)[Quarters];
    private readonly Stopwatch _clock = new();
    private readonly MixedWorkload _workload = new(Effort.Of(5_000, whenLong: 100_000));
    private long _calls;

    private int Quarter => Math.Min(Quarters - 1, (int)(_clock.Elapsed / Duration * Quarters));

    [Fact]
    public async Task Nothing_fails_memory_does_not_drift_and_recall_holds()
    {
        await using var server = await ServerProcess.StartNewAsync("--memory-limit-bytes", $"{MemoryLimit}");
        var collection = await _workload.FillAsync(server.Connection);
        List<(int Quarter, long Bytes)> memory = [];

        _workload.Searched += Tally;
        _clock.Start();
        var clients = Task.WhenAll(Enumerable.Range(0, Clients).Select(client =>
            _workload.RunClientAsync(server.Connection.Address, server.HttpAddress, collection.Name, client, PauseAsync)));
        while (await Task.WhenAny(clients, Task.Delay(250, Cancellation)) != clients)
            memory.Add((Quarter, server.ResidentBytes()));
        await clients;

        var means =
            memory.GroupBy(sample => sample.Quarter, sample => sample.Bytes >> 20).Select(part => part.Average()).ToList();
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{_calls} rounds. Peak {server.PeakBytes() >> 20} MB. By quarter: " +
            $"{string.Join(", ", means.Select(mb => $"{mb:F0} MB"))}; " +
            $"recall {string.Join(", ", _recall.Select(part => $"{(double)part.Found / part.Sought:F4}"))}");
        Assert.Equal(ById(_workload.Points), await collection.ExportAsync());
        Assert.DoesNotContain("Exception", server.Output);
        Assert.InRange(server.PeakBytes(), 0, MemoryLimit);
        foreach (var (found, sought) in _recall.Where(part => part.Sought > 0))
        {
            // Queries repeat, and one query's misses go together, so only the distinct queries count as samples.
            var samples = Math.Min(sought / MixedWorkload.K, MixedWorkload.QueryCount);
            Assert.InRange((double)found / sought, Recall - 0.01 - 3 * Math.Sqrt(Recall * (1 - Recall) / samples), 1);
        }

        // The first quarter warms the pools and caches. A short run is all warming, and MemoryDriftTests stands in for it.
        if (Effort.IsLong) Assert.InRange(means[^1], 0, means[1] * 1.1);
    }

    private void Tally(int found, int sought)
    {
        ref var tally = ref _recall[Quarter];
        Interlocked.Add(ref tally.Found, found);
        Interlocked.Add(ref tally.Sought, sought);
    }

    private async Task<bool> PauseAsync(Random random)
    {
        Interlocked.Increment(ref _calls);
        await Task.Delay(random.Next(200), Cancellation);
        return _clock.Elapsed < Duration;
    }
}
