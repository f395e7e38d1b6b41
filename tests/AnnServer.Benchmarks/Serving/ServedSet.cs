using System.Globalization;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Machine;
using AnnServer.Testing;
using AnnServer.V1;
using Google.Protobuf;

namespace AnnServer.Benchmarks.Serving;

/// <summary>A set as a collection in a running annserver. A point's id is its row in decimal.</summary>
/// <param name="hasSlots">Whether each point carries the integer that <see cref="SlotOf"/> gives, for filters to test.</param>
internal sealed class ServedSet(ServerProcess server, Experiment experiment, bool hasSlots)
{
    public const string Collection = "benchmark";
    public const string SlotKey = "slot";
    public const int Slots = 1000;

    private const int MostPointsInRequest = 1000;
    private const int MostValuesInRequest = 1 << 20;

    private readonly Query[] _queries =
        [.. Enumerable.Range(0, experiment.Workload.Queries.Count)
            .Select(i => new Query { Data = Dense(experiment.Workload.Queries[i]) })];

    public static Accuracy DefaultAccuracy => new() { ExpectedRecall = SteadyLoad.Recall };

    public ServerProcess Server => server;

    public Experiment Experiment => experiment;

    public bool HasSlots => hasSlots;

    public PointSet Points => experiment.Workload.Points;

    public IReadOnlyList<Query> Queries => _queries;

    public int PointsInRequest => Math.Clamp(MostValuesInRequest / Points.Dimension, 1, MostPointsInRequest);

    /// <summary>For the process that runs now, as are <see cref="Driver"/> and <see cref="Client"/>.</summary>
    public ProcessMeter Meter => new(server.ProcessId);

    public Driver Driver => new(experiment.Workload, experiment.K, Meter.CpuSeconds);

    public Ask Client => ClientOn(server.Connection, DefaultAccuracy, filter: null);

    /// <summary>Scatters the rows evenly, by multiples of the golden ratio.</summary>
    public static int SlotOf(int row) => (int)((ulong)unchecked((uint)row * 2654435769) * Slots >> 32);

    public static int RowOf(Hit hit) => int.Parse(hit.Point.Id, CultureInfo.InvariantCulture);

    public Ask ClientOn(ServerConnection connection, Accuracy accuracy, Filter? filter)
    {
        var stub = connection.Search;
        var k = (uint)experiment.K;
        return async (start, count) =>
        {
            var request = new SearchRequest { Collection = Collection, K = k, Accuracy = accuracy, Filter = filter };
            request.Queries.AddRange(_queries.AsSpan(start, count));
            var reply = await stub.SearchAsync(request);
            return [.. reply.Results.Select(result =>
                new Answer([.. result.Hits.Select(RowOf)], result.Stats.EntriesScanned, result.Stats.CandidatesReranked))];
        };
    }

    /// <summary>With default settings, but for a fixed seed.</summary>
    public async Task CreateAsync((int Shards, int Replicas)? placement = null)
    {
        var settings = new CollectionSettings
        {
            Metric = (Metric)Points.Metric,
            Dimension = (uint)Points.Dimension,
            Index = new IndexSettings { Seed = LshIndex.Seed },
        };
        if (placement is var (shards, replicas))
        {
            settings.Shards = (uint)shards;
            settings.Replicas = (uint)replicas;
        }
        var request = new CreateCollectionRequest { Name = Collection, Settings = settings };
        await server.Connection.Collections.CreateCollectionAsync(request);
    }

    /// <summary>Writes one request's worth of rows from <paramref name="start"/>, and returns how many.</summary>
    public async Task<int> UpsertAsync(ServerConnection connection, int start)
    {
        var request = new UpsertRequest { Collection = Collection };
        for (var row = start; row < Math.Min(Points.Count, start + PointsInRequest); row++)
        {
            var point = new Point { Id = row.ToString(CultureInfo.InvariantCulture), Data = Dense(Points.Vectors[row]) };
            if (hasSlots) point.Metadata[SlotKey] = new Value { Integer = SlotOf(row) };
            request.Points.Add(point);
        }
        await connection.Points.UpsertAsync(request);
        return request.Points.Count;
    }

    /// <summary>Waits until nothing is pending, and checks that every point is there.</summary>
    public async Task SettleAsync()
    {
        var request = new GetCollectionRequest { Name = Collection };
        for (var deadline = DateTime.UtcNow.AddHours(1); DateTime.UtcNow < deadline; await Task.Delay(50))
        {
            var collection = (await server.Connection.Collections.GetCollectionAsync(request)).Collection;
            if (collection.PointCount != (ulong)Points.Count)
                throw new BenchmarkException($"The server holds {collection.PointCount} points of the {Points.Count} written.");
            if (collection.PendingCount == 0) return;
        }
        throw new BenchmarkException("The server still has pending points, an hour after the last write.");
    }

    private static V1.Data Dense(ReadOnlySpan<float> vector)
    {
        var dense = new DenseVector();
        dense.Values.AddRange(vector);
        return new V1.Data { Dense = dense };
    }
}
