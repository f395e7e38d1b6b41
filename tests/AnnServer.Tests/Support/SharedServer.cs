[assembly: AssemblyFixture(typeof(SharedServer))]

namespace AnnServer.Tests.Support;

/// <summary>
/// One server with default settings, for every test that needs only the API. It shows nothing but a connection, so those tests
/// hold for anything that answers at an address.
/// </summary>
public sealed class SharedServer : IAsyncLifetime
{
    private readonly ServerProcess _process = new();

    public ServerConnection Connection => _process.Connection;

    internal Task<TestCollection> CreateAsync(int dimension, Metric metric = Metric.Euclidean, IndexSettings? index = null) =>
        TestCollection.CreateAsync(Connection, dimension, metric, index);

    /// <summary>The settings are in JSON. The index is seeded unless they say how.</summary>
    internal async Task<TestCollection> CreateWithAsync(string json, params IEnumerable<Point> points)
    {
        var (collection, settings) =
            (new TestCollection(Connection, TestCollection.UniqueName()), CollectionSettings.Parser.ParseJson(json));
        settings.Index ??= new() { Seed = 1 };
        await collection.CreateAsync(settings);
        await collection.UpsertAsync(points);
        return collection;
    }

    internal async Task<TestCollection> CreateWithAsync(params Point[] points)
    {
        var collection = await CreateAsync(points[0].Data.Dense.Values.Count);
        await collection.UpsertAsync(points);
        return collection;
    }

    public async ValueTask InitializeAsync() => await _process.StartAsync();

    public ValueTask DisposeAsync() => _process.DisposeAsync();
}
