using AnnServer.Cluster.Background;
using AnnServer.Cluster.Log;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;
using AnnServer.Engine.Api;
using AnnServer.Engine.Model;

namespace AnnServer.Cluster.Routing;

/// <summary>Sends a request to the nodes that hold its shards. It gets an answer for every shard, or fails.</summary>
internal sealed class Router(
    LogEnd end, Follower follower, SharedCatalogue catalogue, Leases leases, Peers peers, TimeProvider clock)
{
    /// <summary>Once every shard has answered a survey, how long it waits for their other replicas.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    public Roster Roster => leases.Roster;

    public Peers Peers => peers;

    /// <inheritdoc cref="Retry.WhileUnavailableAsync"/>
    public Task<T> RetryAsync<T>(Func<Task<T>> attempt, CancellationToken cancellation) =>
        Retry.WhileUnavailableAsync(attempt, clock, cancellation);

    /// <summary>The named collections, or all, after every write that has been acknowledged anywhere.</summary>
    public async Task<CollectionVersion[]> ResolveAllAsync(IReadOnlyList<CollectionRef>? names, CancellationToken cancellation)
    {
        await follower.ReachAsync(await end.FindAsync(cancellation), ClusterErrors.Patience, cancellation);
        var versions = catalogue.Resolve(names?.Select(name => name.Name));
        return names is null ? versions : [.. versions.Zip(names, (version, name) => version.For(name))];
    }

    public async Task<CollectionVersion> ResolveAsync(CollectionRef name, CancellationToken cancellation) =>
        (await ResolveAllAsync([name], cancellation))[0];

    /// <summary>Runs a read of one collection, again and at a later position if some shard could not be had.</summary>
    public Task<T> ReadAsync<T>(CollectionRef name, Func<CollectionVersion, Task<T>> read, CancellationToken cancellation) =>
        RetryAsync(() => ReadOnceAsync(name, read, cancellation), cancellation);

    /// <summary>Asks one node for each shard, and for those that fail another, until none is left to try.</summary>
    public async Task<List<T>> CoverAsync<T>(
        SharedCollection collection, IEnumerable<int> shards, Func<string, IReadOnlyList<int>, Task<T>> ask)
    {
        var roster = Roster;
        var answers = new List<T>();
        var tried = new HashSet<(string, int)>();
        EngineException? lastFailure = null;
        for (List<int> open = [.. shards]; open.Count > 0;)
        {
            // This node's share is computed on this thread, so the others get theirs first.
            var calls = Assign(roster, collection, open, tried, lastFailure).OrderBy(share => share.Key == peers.Self)
                .Select(share => (Shards: share.Value, Task: ask(share.Key, share.Value))).ToList();
            await Task.WhenAll(calls.Select(call => (Task)call.Task)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            open = [];
            foreach (var (some, task) in calls)
            {
                if (task.Exception?.InnerException is EngineException failure && failure.IsUnavailable())
                {
                    lastFailure = failure;
                    open.AddRange(some);
                }
                else
                {
                    answers.Add(await task);
                }
            }
        }
        return answers;
    }

    /// <summary>Asks every replica of the shards, and needs a report on each from at least one.</summary>
    /// <param name="counts">Whether a report will do.</param>
    public async Task<List<ShardReport>> SurveyAsync(
        CollectionVersion version, IReadOnlyCollection<int> shards, Survey survey, Func<ShardReport, bool> counts,
        CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var roster = Roster;
        var asked = shards.SelectMany(shard => LikelyHolders(roster, version.Collection, shard).Select(node => (node, shard)))
            .GroupBy(pair => pair.node, pair => pair.shard).OrderBy(share => share.Key, StringComparer.Ordinal)
            .Select(share => AskAsync(share.Key, share)).ToList();
        var missing = shards.ToHashSet();
        await foreach (var answer in Task.WhenEach(asked))
        {
            var wasMissing = missing.Count > 0;
            missing.ExceptWith((await answer).Select(report => report.Shard));
            if (wasMissing && missing.Count == 0) stop.CancelAfter(Grace);
        }
        cancellation.ThrowIfCancellationRequested();
        if (missing.Count > 0) throw NoReplica(version.Collection, missing.Min(), last: null);
        return [.. asked.SelectMany(answer => answer.Result)];

        async Task<ShardReport[]> AskAsync(string node, IEnumerable<int> some)
        {
            try
            {
                return [.. (await peers[node].SurveyAsync(version.On(some), survey, stop.Token)).Where(counts)];
            }
            catch (Exception failure) when (failure is OperationCanceledException or EngineException)
            {
                return [];
            }
        }
    }

    public async Task<CollectionInfo> DescribeAsync(CollectionVersion version, CancellationToken cancellation)
    {
        var reports = await SurveyAsync(version, [.. version.Collection.AllShards], new(), _ => true, cancellation);
        return Descriptions.Merge(version.Collection, reports);
    }

    /// <summary>
    /// A collection that has been quiet is read while JetStream is being asked, and the answer counts if it is quiet still.
    /// </summary>
    private async Task<T> ReadOnceAsync<T>(
        CollectionRef name, Func<CollectionVersion, Task<T>> read, CancellationToken cancellation)
    {
        var resolving = ResolveAsync(name, cancellation);
        if (catalogue.Find(name.Name) is not { } guess || guess.Position > end.LastBarrier) return await read(await resolving);
        var reading = read(guess with { Visible = name.Visible });
        await ((Task)reading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var version = await resolving;

        // Aliases move without a change to any shard, so the position alone would not show that.
        var isSame = version.Position == guess.Position && version.Collection == guess.Collection;
        return await (isSame ? reading : read(version));
    }

    // Nodes that are late or loading are left alone while there are others.
    private static IEnumerable<string> LikelyHolders(Roster roster, SharedCollection collection, int shard)
    {
        var candidates = roster.CandidatesFor(collection, shard).ToList();
        var worst = candidates.Any(candidate => candidate.Rank == 0) ? 1 : int.MaxValue;
        return candidates.Where(candidate => candidate.Rank <= worst).Select(candidate => candidate.Node.Name);
    }

    private static EngineException NoReplica(SharedCollection collection, int shard, EngineException? last) =>
        ClusterErrors.Unavailable(
            $"No node can serve shard {shard} of {UserText.Quote(collection.Name)} now. {last?.Message}".TrimEnd(), last);

    /// <summary>
    /// The healthiest node for each shard: this one if it can, or else one that is asked anyway, or the least busy.
    /// </summary>
    private Dictionary<string, List<int>> Assign(
        Roster roster, SharedCollection collection, List<int> shards, HashSet<(string, int)> tried, EngineException? lastFailure)
    {
        Dictionary<string, List<int>> shares = [];
        foreach (var shard in shards)
        {
            var node = roster.CandidatesFor(collection, shard).Where(candidate => !tried.Contains((candidate.Node.Name, shard)))
                .OrderBy(candidate => (candidate.Rank, Cost(candidate.Node.Name))).FirstOrDefault().Node?.Name
                ?? throw NoReplica(collection, shard, lastFailure);
            tried.Add((node, shard));
            if (!shares.TryAdd(node, [shard])) shares[node].Add(shard);
        }
        return shares;

        int Cost(string node) => node == peers.Self ? -1 : peers.CallsTo(node) + (shares.ContainsKey(node) ? 0 : 1);
    }
}
