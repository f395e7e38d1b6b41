using System.Diagnostics;
using AnnServer.Cluster.State;

namespace AnnServer.Cluster.Log;

/// <summary>Puts a change in the log, and learns from this node's catalogue whether it counted. It counts at most once.</summary>
internal sealed class Proposer(SharedLog log, Follower follower, SharedCatalogue catalogue)
{
    /// <summary>Well within the two minutes for which JetStream knows a message's id.</summary>
    private static readonly TimeSpan LongestRetrying = TimeSpan.FromMinutes(1);

    /// <inheritdoc cref="CommitAsync(Func{Task{LogRecord}}, string, CancellationToken)"/>
    public Task<long> CommitAsync(LogRecord change, CancellationToken cancellation) =>
        CommitAsync(() => Task.FromResult(change.Clone()), key: null, cancellation);

    /// <summary>For a change to a collection, which is named if it turns out to have been dropped.</summary>
    public async Task<long> CommitAsync(
        SharedCollection collection, Func<Task<LogRecord>> prepare, string? key, CancellationToken cancellation)
    {
        try
        {
            return await CommitAsync(prepare, key, cancellation);
        }
        catch (EngineException failure) when (failure.Kind == ErrorKind.NotFound)
        {
            throw EngineException.NoSuchCollection(collection.Name);
        }
    }

    /// <summary>Returns the change's position.</summary>
    /// <param name="prepare">
    /// Runs again if a checkpoint comes between it and the commit, as its parts may then be trimmed.
    /// </param>
    /// <param name="key">Calls with the same key, on any node, are one change. Null for a call of its own.</param>
    /// <exception cref="EngineException">The catalogue's refusal; or UNAVAILABLE, and the change may yet count.</exception>
    public async Task<long> CommitAsync(Func<Task<LogRecord>> prepare, string? key, CancellationToken cancellation)
    {
        key ??= Guid.NewGuid().ToString("N");
        for (var (attempt, start) = (0, Stopwatch.GetTimestamp()); Stopwatch.GetElapsedTime(start) < LongestRetrying; attempt++)
        {
            var epoch = catalogue.Epoch;
            var record = await prepare();
            record.Id = RandomId.Next();
            record.Epoch = epoch;
            var position = await AppendAsync(record, $"{key}.{attempt}", cancellation);
            if (catalogue.Counted(position)) return position;
        }
        throw ClusterErrors.Unavailable("The log was checkpointed during every attempt to write. Raise log-trim-bytes.");
    }

    private async Task<long> AppendAsync(LogRecord record, string messageId, CancellationToken cancellation)
    {
        try
        {
            var position = await log.AppendAsync(record, messageId, cancellation);
            await follower.ReachAsync(position, ClusterErrors.Patience, cancellation);
            return position;
        }
        catch (EngineException failure) when (failure.IsUnavailable())
        {
            throw ClusterErrors.Unavailable($"{failure.Message} The change may or may not take effect.", failure);
        }
    }
}
