using AnnServer.Testing;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Documents;

/// <summary>A server's collection of seeded random vectors, whose ids count from 0.</summary>
internal sealed class RandomCollection(ServerConnection connection, int dimension, CancellationToken cancellation)
{
    private const int FloatsInRequest = 200_000;

    private readonly Random _random = new(dimension);

    public ServerConnection Connection => connection;

    public string Name { get; } = $"random-{dimension}";

    public int Count { get; private set; }

    public V1.Data NextVector() =>
        new() { Dense = new() { Values = { Enumerable.Range(0, dimension).Select(_ => _random.NextSingle()) } } };

    /// <summary>Creates the collection if need be, fills it up to the count, and waits until it is indexed.</summary>
    public async Task GrowAsync(int count, Func<int, Dictionary<string, Value>> metadataOf)
    {
        Progress.Note($"Loading {count:N0} points of {dimension:N0} dimensions");
        if (Count == 0)
        {
            var settings =
                new CollectionSettings { Metric = Metric.Euclidean, Dimension = (uint)dimension, Index = new() { Seed = 1 } };
            await connection.Collections.CreateCollectionAsync(
                new() { Name = Name, Settings = settings }, cancellationToken: cancellation);
        }
        foreach (var ids in Enumerable.Range(Count, count - Count).Chunk(FloatsInRequest / dimension))
        {
            var points = ids.Select(id => new Point { Id = $"{id}", Data = NextVector(), Metadata = { metadataOf(id) } });
            await connection.Points.UpsertAsync(
                new() { Collection = Name, Points = { points } }, cancellationToken: cancellation);
        }
        Count = count;
        await SettleAsync();
    }

    public async Task SettleAsync()
    {
        var request = new GetCollectionRequest { Name = Name };
        var collections = connection.Collections;
        while ((await collections.GetCollectionAsync(request, cancellationToken: cancellation)).Collection.PendingCount > 0)
            await Task.Delay(100, cancellation);
    }
}
