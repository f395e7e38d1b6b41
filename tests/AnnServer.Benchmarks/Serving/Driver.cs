using System.Diagnostics;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving;

internal sealed record Answer(int[] Rows, double Entries = 0, double Reranked = 0);

/// <summary>Sends one request, for a run of the workload's queries.</summary>
internal delegate Task<Answer[]> Ask(int start, int count);

/// <summary>Cycles through the queries on any server. A client sends its next request when the last is answered.</summary>
/// <param name="cpuSeconds">Reads the server's CPU time so far.</param>
internal sealed class Driver(Workload workload, int k, Func<double> cpuSeconds)
{
    public const int Batch = 100;

    private const double WarmUpSeconds = 3;
    private const double LeastSeconds = 3;

    /// <summary>After a warm-up, every query singly, for a few seconds at least.</summary>
    public async Task<Sample> SinglesAsync(Ask client)
    {
        await ForAsync(WarmUpSeconds, batch: 1, client);
        return await AllAsync(client, batch: 1, LeastSeconds);
    }

    /// <summary>Every query in batches, for a few seconds at least.</summary>
    public Task<Sample> BatchesAsync(Ask client) => AllAsync(client, Batch, LeastSeconds);

    /// <summary>Every query once, in batches.</summary>
    public Task<Sample> OnceAsync(Ask client) => AllAsync(client, Batch, leastSeconds: 0);

    public async Task<Sample> ForAsync(double seconds, int batch, params Ask[] clients) =>
        (await RunAsync(clients, batch, (_, elapsed) => elapsed >= seconds))();

    /// <summary>Leaves the marking, which takes a while, until the function that it returns is called.</summary>
    public Task<Func<Sample>> UntilAsync(Task end, int batch, Ask client) => RunAsync([client], batch, (_, _) => end.IsCompleted);

    private async Task<Sample> AllAsync(Ask client, int batch, double leastSeconds) =>
        (await RunAsync([client], batch, (answered, seconds) => answered >= workload.Queries.Count && seconds >= leastSeconds))();

    private async Task<Func<Sample>> RunAsync(Ask[] clients, int batch, Func<long, double, bool> isDone)
    {
        var latest = new Answer?[workload.Queries.Count];
        var milliseconds = new List<double>();
        long answered = 0;
        double entries = 0;
        double reranked = 0;
        var before = cpuSeconds();
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(clients.Select((client, i) => LoopAsync(client, i * latest.Length / clients.Length)));
        var cost = new Cost(clock.Elapsed.TotalSeconds, cpuSeconds() - before);

        return () => new Sample(cost.WallSeconds, MeanRecall(latest), answered / cost.WallSeconds, answered / cost.CpuSeconds,
            Latency.Of(milliseconds), entries / answered, reranked / answered);

        async Task LoopAsync(Ask client, int next)
        {
            do
            {
                var count = Math.Min(batch, latest.Length - next);
                var start = Stopwatch.GetTimestamp();
                var answers = await client(next, count);
                var elapsed = Stopwatch.GetElapsedTime(start);
                lock (milliseconds)
                {
                    milliseconds.Add(elapsed.TotalMilliseconds);
                    answers.CopyTo(latest, next);
                    answered += count;
                    entries += answers.Sum(answer => answer.Entries);
                    reranked += answers.Sum(answer => answer.Reranked);
                }
                next = (next + count) % latest.Length;
            }
            while (!isDone(answered, clock.Elapsed.TotalSeconds));
        }
    }

    private double MeanRecall(Answer?[] answers) => Math.Round(answers.Index()
        .Where(pair => pair.Item is not null)
        .Average(pair => workload.Recall(pair.Index, pair.Item!.Rows, k)), 10);
}
