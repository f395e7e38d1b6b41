using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Engine.Tests.Support;

/// <summary>
/// A database in a temporary directory, with one Euclidean collection. It fails its test if an error was logged.
/// </summary>
internal sealed class TestDatabase(EngineOptions options) : IAsyncDisposable
{
    public const string Name = "points";

    private readonly RecordingLogger _log = new();

    public static CancellationToken Token => TestContext.Current.CancellationToken;

    public string DataDirectory => options.DataDirectory;

    public Database Database { get; private set; } = null!;

    public Collection Points => Database.GetCollection(Name);

    public static async Task<TestDatabase> CreateAsync(
        int dimension = 2, bool vectorsOnDisk = false, Limits? limits = null, double auditShare = 0, TimeProvider? clock = null)
    {
        var directory = Directory.CreateTempSubdirectory("annserver-engine-").FullName;
        var created = new TestDatabase(new EngineOptions
        {
            DataDirectory = directory,
            VectorsOnDisk = vectorsOnDisk,
            Limits = limits ?? new(),
            RecallAuditShare = auditShare,
            Clock = clock ?? TimeProvider.System,
        });
        await created.OpenAsync();
        var settings = new CollectionSettings(Metric.Euclidean, (uint)dimension) { Index = new() { Seed = 1 } };
        await created.Database.CreateCollectionAsync(Name, settings, Token);
        return created;
    }

    public static Point Point(string id, float[] vector, params Field[] metadata) => new(id, new Data.Dense(vector), metadata);

    public static Query ByVector(ReadOnlyMemory<float> vector) => Query.ByData(new Data.Dense(vector));

    public static async Task EventuallyAsync(Func<bool> condition)
    {
        for (var polls = 0; !condition(); polls++)
        {
            Assert.True(polls < 6_000, "The condition never came true.");
            await Task.Delay(20, Token);
        }
    }

    /// <summary>Runs blocking work without taking a thread from the pool, which the writes need.</summary>
    public static Task OnOwnThread(Action work) =>
        Task.Factory.StartNew(work, Token, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public async Task RestartAsync()
    {
        await Database.DisposeAsync();
        await OpenAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Database.DisposeAsync();
        Directory.Delete(options.DataDirectory, recursive: true);
        Assert.Empty(_log.Errors);
    }

    private async Task OpenAsync() => Database = await Database.OpenAsync(options, _log, Token);
}
