[assembly: AssemblyFixture(typeof(SharedServer))]

namespace AnnServer.Tests.Support;

/// <summary>
/// One server with default settings, for every test that needs only the API. It shows nothing but its addresses, so those
/// tests hold for anything that answers at them.
/// </summary>
public class SharedServer : IAsyncLifetime
{
    public SharedServer() => Process = new();

    protected SharedServer(string[] arguments) => Process = new(arguments);

    public ServerConnection Connection => Process.Connection;

    public Uri HttpAddress => Process.HttpAddress;

    protected ServerProcess Process { get; }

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

    public async ValueTask InitializeAsync() => await Process.StartAsync();

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return Process.DisposeAsync();
    }
}
