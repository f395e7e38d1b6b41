using AnnServer.Engine.Model;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine;

/// <summary>The collections of one data directory. Safe from any thread. Failures are <see cref="EngineException"/>s.</summary>
internal abstract class Database : IAsyncDisposable
{
    /// <summary>Completes when every stored point is loaded and indexed.</summary>
    public static Task<Database> OpenAsync(EngineOptions options, ILoggerFactory loggers, CancellationToken cancellation) =>
        throw new NotImplementedException();

    public abstract Task<CollectionInfo> CreateCollectionAsync(string name, CollectionSettings settings, CancellationToken cancellation);

    public abstract Collection GetCollection(string name);

    /// <summary>In order of name.</summary>
    public abstract IReadOnlyList<CollectionInfo> ListCollections();

    public abstract Task DeleteCollectionAsync(string name, CancellationToken cancellation);

    public abstract ValueTask DisposeAsync();
}
