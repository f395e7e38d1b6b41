using AnnServer.Engine.Persistence;

namespace AnnServer.Engine.Api;

/// <summary>All the shards of a collection, at the one position of the log that every round of a read sees.</summary>
internal interface IShards
{
    CatalogueEntry Entry { get; }

    Limits Limits { get; }

    /// <summary>
    /// One round: runs the read's step on the shards, and merges the results. It neither prepares nor finishes.
    /// </summary>
    Task<TResult> GatherAsync<TRequest, TResult>(
        ShardRead<TRequest, TResult> read, TRequest request, CancellationToken cancellation);
}

/// <summary>How a collection's points are divided among its shards.</summary>
internal interface IShardLayout
{
    IEnumerable<int> AllShards { get; }

    int ShardOf(string id);
}

/// <summary>Where a request goes.</summary>
/// <param name="PartFor">Given some of those shards, the request that they get.</param>
internal sealed record ShardRoute<TRequest>(IEnumerable<int> Shards, Func<IEnumerable<int>, TRequest> PartFor);
