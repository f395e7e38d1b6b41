using AnnServer.Cluster.Routing;
using AnnServer.Cluster.State;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Cluster.Api;

/// <summary>The shards validate what they are sent, so here only what is needed to route and to merge is checked.</summary>
internal sealed class ClusterSearchRpcs(ClusterNode node, Limits limits) : SearchService.SearchServiceBase
{
    private Router Router => node.Router;

    public override Task<SearchResponse> Search(SearchRequest request, ServerCallContext context) =>
        Router.ReadAsync(request.Collection, async moment =>
        {
            var k = QueryRules.CheckK(request.HasK ? request.K : null, request.Queries.Count, limits);
            var (queries, ids) = await ResolveAsync(moment, request.Queries, request.Filter, isBatch: true, context);
            var search = new SearchRequest
            {
                Queries = { queries },
                K = (uint)k,
                Accuracy = request.Accuracy,
                Filter = request.Filter,
                Include = { request.Include },
            };
            var replies = await Router.GatherAsync(
                moment, moment.Collection.AllShards, target => new() { Target = target, Search = search, ExcludedIds = { ids } },
                context.CancellationToken);
            var merged = replies.Select(reply => reply.Search).Aggregate((first, second) => Merge.Nearest(first, second, k));
            node.Lookup.CheckReplySize(moment, merged.Results.SelectMany(result => result.Hits).Select(hit => hit.Point));
            return merged;
        }, context.CancellationToken);

    public override Task<FindNearResponse> FindNear(FindNearRequest request, ServerCallContext context) =>
        Router.ReadAsync(request.Collection, async moment =>
        {
            var (queries, ids) = await ResolveAsync(moment, [request.Query], request.Filter, isBatch: false, context);
            var near = ids.Count == 0 ? request : new(request) { Query = queries[0] };
            var replies = await Router.GatherAsync(
                moment, moment.Collection.AllShards, target => new() { Target = target, Near = near, ExcludedIds = { ids } },
                context.CancellationToken);
            return replies.Select(reply => reply.Near).Aggregate(Merge.Near);
        }, context.CancellationToken);

    /// <summary>Ids are spread at random, so one shard's index is a fair picture of each.</summary>
    public override Task<InspectIndexResponse> InspectIndex(InspectIndexRequest request, ServerCallContext context) =>
        Router.ReadAsync(request.Collection, async moment => (await Router.GatherAsync(
            moment, [0], target => new() { Target = target, Inspect = request }, context.CancellationToken))[0].Inspect,
            context.CancellationToken);

    public override async Task FindWithin(
        FindWithinRequest request, IServerStreamWriter<FindWithinResponse> responseStream, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        (Query[] Queries, Dictionary<int, string> Ids) resolved = ([], []);
        await using var held = await HeldShards.TakeAsync(
            Router, [request.Collection],
            async moments => resolved = await ResolveAsync(moments[0], [request.Query], request.Filter, isBatch: false, context),
            cancellation);
        request.Query = resolved.Queries[0];
        var sources = held.Shares[0].Select(share => share
            .ScanAsync(new() { Within = request, ExcludedIds = { resolved.Ids } }, cancellation)
            .SelectMany(reply => reply.Within.Hits));
        await foreach (var message in Merge.InOrderAsync(sources, cancellation))
            await responseStream.WriteAsync(message, cancellation);
    }

    public override async Task FindPairs(
        FindPairsRequest request, IServerStreamWriter<FindPairsResponse> responseStream, ServerCallContext context)
    {
        var cancellation = context.CancellationToken;
        string[] names = request.OtherCollection is "" || request.OtherCollection == request.Collection
            ? [request.Collection]
            : [request.Collection, request.OtherCollection];
        await using var held = await HeldShards.TakeAsync(Router, names, Check, cancellation);
        var (first, other) = (held.Shares[0], held.Shares.ElementAtOrDefault(1));
        await foreach (var message in ShardJoin.RunAsync(first, other, request, cancellation))
            await responseStream.WriteAsync(message, cancellation);

        Task Check(Moment[] sides) => Task.FromResult(
            PairFinder.Check(sides[0].Collection.Entry.Settings, sides[^1].Collection.Entry.Settings, request.ToModel(), limits));
    }

    private Task<(Query[] Queries, Dictionary<int, string> Ids)> ResolveAsync(
        Moment moment, IReadOnlyList<Query?> queries, Filter? filter, bool isBatch, ServerCallContext context)
    {
        // One that nests too deeply might not even parse inside a call to a peer.
        FilterRules.Check(filter?.ToModel(), limits);
        return node.Lookup.ResolveAsync(moment, queries, isBatch, context.CancellationToken);
    }
}
