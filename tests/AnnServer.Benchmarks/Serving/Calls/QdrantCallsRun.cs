using System.Text.Json;
using System.Text.RegularExpressions;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Serving.Calls;

/// <summary>The server's CPU time for one search in each protocol, in each round.</summary>
internal sealed record ProtocolCost(List<double> RestMicroseconds, List<double> NativeMicroseconds)
{
    public double Ratio => Summary.Percentile(RestMicroseconds.Zip(NativeMicroseconds, (rest, native) => rest / native), 50);
}

/// <summary>
/// The <c>qdrant-calls</c> mode: the same search through Qdrant's REST and through native gRPC. Each has a server of its own,
/// so that their time can be told apart. The collection is so small that the call is nearly all the cost.
/// </summary>
internal static class QdrantCallsRun
{
    public const int Dimension = 384;

    private const string Name = "calls";
    private const int QueryCount = 200;
    private const int WarmUpRounds = 3;
    private const double StretchSeconds = 3;

    public static async Task<ProtocolCost> RunAsync(int rounds, CancellationToken cancellation)
    {
        var random = new Random(1);
        float[][] points = [.. Enumerable.Range(0, CallsRun.Points).Select(_ => Draw(random))];
        float[][] queries = [.. Enumerable.Range(0, QueryCount).Select(_ => Draw(random))];
        await using var rest = await StartAsync(points, cancellation);
        await using var native = await StartAsync(points, cancellation);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var origin = Regex.Match(rest.Output, @"Qdrant's REST on (\S+)").Groups[1].Value;
        var address = new Uri($"{origin}/collections/{Name}/points/query");

        // Python and JavaScript write a float as a double, with up to 17 digits.
        var bodies = Array.ConvertAll(queries, query => JsonSerializer.SerializeToUtf8Bytes(
            new { query = Array.ConvertAll(query, value => (double)value), limit = CallsRun.K }));
        var turns = new Turns(QueryCount, (AskRestAsync, new(rest.ProcessId)), (AskNativeAsync, new(native.ProcessId)));
        var cost = new ProtocolCost([], []);
        for (var round = 1 - WarmUpRounds; round <= rounds; round++)
        {
            Progress.Note(round < 1 ? "Warming up" : $"Round {round} of {rounds}");
            var times = await turns.TakeAsync(batch: 1, StretchSeconds, cancellation);
            if (round < 1) continue;
            cost.RestMicroseconds.Add(times[0]);
            cost.NativeMicroseconds.Add(times[1]);
        }
        return cost;

        async Task<Answer[]> AskRestAsync(int query, int count)
        {
            using var body = new ByteArrayContent(bodies[query]) { Headers = { ContentType = new("application/json") } };
            using var reply = await http.PostAsync(address, body, cancellation);
            reply.EnsureSuccessStatusCode();
            return [];
        }

        async Task<Answer[]> AskNativeAsync(int query, int count)
        {
            await native.Connection.Search.SearchAsync(
                new() { Collection = Name, K = CallsRun.K, Queries = { new V1.Query { Data = DataOf(queries[query]) } } },
                cancellationToken: cancellation);
            return [];
        }
    }

    private static float[] Draw(Random random) =>
        [.. Enumerable.Range(0, Dimension).Select(_ => (random.NextSingle() - 0.5f) / 5)];

    private static V1.Data DataOf(float[] vector) => new() { Dense = new() { Values = { vector } } };

    private static async Task<ServerProcess> StartAsync(float[][] points, CancellationToken cancellation)
    {
        var server = await ServerProcess.StartNewAsync("--qdrant-http-port", "0");
        try
        {
            var settings = new V1.CollectionSettings { Metric = V1.Metric.Cosine, Dimension = Dimension };
            await server.Connection.Collections.CreateCollectionAsync(
                new() { Name = Name, Settings = settings }, cancellationToken: cancellation);
            var stored = points.Select((vector, id) => new V1.Point { Id = $"{id}", Data = DataOf(vector) });
            await server.Connection.Points.UpsertAsync(
                new() { Collection = Name, Points = { stored } }, cancellationToken: cancellation);
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }
}
