using System.Globalization;
using AnnServer.Engine;
using AnnServer.Engine.Api;
using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;
using AnnServer.Lsh;
using Microsoft.Extensions.Logging.Abstractions;
using PointData = AnnServer.Engine.Model.Data;

namespace AnnServer.Benchmarks.Keywords;

/// <summary>Texts in an engine in this process, which is asked just as the Query RPC asks it.</summary>
internal sealed class KeywordCollection(Database database, int k)
{
    private const string Name = "texts";

    private readonly LocalCollections _collections = new(database);

    public static Task<Database> OpenAsync(DirectoryInfo directory, CancellationToken cancellation) =>
        Database.OpenAsync(new EngineOptions { DataDirectory = directory.FullName }, NullLoggerFactory.Instance, cancellation);

    public async Task LoadAsync(string[] texts, CancellationToken cancellation)
    {
        await database.CreateCollectionAsync(Name, new(Metric.Bm25, 0), cancellation);
        var collection = database.GetCollection(Name);
        foreach (var chunk in texts.Select((text, row) => new Point($"{row}", new PointData.Text(text), [])).Chunk(1000))
            await collection.UpsertAsync(chunk, cancellation);
        while (collection.Describe().PendingCount > 0) await Task.Delay(20, cancellation);
    }

    /// <summary>A lone server answers on the calling thread, so nothing is waited for.</summary>
    public int[] Search(string[] words)
    {
        var target = Query.ByData(new PointData.Text(string.Join(' ', words)));
        var request = new QueryRequest([new(Vector: "") { Target = target }]) { Limit = (uint)k };
        var result = _collections.ReadAsync(Name, QueryRead.Instance, request, CancellationToken.None).AsTask().Result;
        return [.. result.Hits.Select(hit => int.Parse(hit.Point.Id, CultureInfo.InvariantCulture))];
    }
}
