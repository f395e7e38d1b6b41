using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;
using AnnServer.Engine.Reading;
using AnnServer.Qdrant.Mapping;
using AnnServer.Qdrant.Reading;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

internal static class QueryCalls
{
    private const int MostQuickSearches = 4;
    private const int MaxGroups = 1_000;
    private const ulong DefaultGroupSize = 3;

    public static ValueTask<Q.QueryResponse> QueryAsync(QdrantCall call, Q.QueryPoints request) =>
        call.ReadAsync(IsQuick(request), async view => new Q.QueryResponse { Result = { await RunAsync(view, request) } });

    public static ValueTask<Q.QueryBatchResponse> BatchAsync(QdrantCall call, Q.QueryBatchPoints request) =>
        call.ReadAsync(request.QueryPoints.Count <= MostQuickSearches && request.QueryPoints.All(IsQuick), async view =>
        {
            if (request.QueryPoints.Count > view.Limits.MaxQueriesPerRequest)
            {
                throw new EngineException(
                    ErrorReason.RequestTooLarge, $"One batch takes at most {view.Limits.MaxQueriesPerRequest} searches.");
            }
            var reply = new Q.QueryBatchResponse();
            var bytes = 0L;
            foreach (var query in request.QueryPoints)
            {
                Refusals.RequireNoShardKey(query);
                reply.Result.Add(new Q.BatchResult { Result = { await RunAsync(view, query) } });
                ReplyBuilder.CheckSize(bytes += reply.Result[^1].CalculateSize(), view.Limits);
            }
            return reply;
        });

    public static ValueTask<Q.QueryGroupsResponse> GroupsAsync(QdrantCall call, Q.QueryPointGroups request) =>
        call.ReadAsync(isQuick: false, async view =>
        {
            var ranker = new Ranker(view, RootOf(request));
            var parts = new PointParts(view.Schema, request.WithPayload, request.WithVectors, hasPayloadByDefault: false);
            var result = new Q.GroupsResult();
            var bytes = 0L;
            foreach (var (value, hits) in await GroupAsync(view, ranker, request))
            {
                if (GroupIdOf(value) is not { } id) continue;
                var filled = await view.FillAsync([.. hits], parts.Choice);
                var scored = filled.Select(hit => parts.Scored(hit, ranker.OrderValueOf(hit)));
                result.Groups.Add(new Q.PointGroup { Id = id, Hits = { scored } });
                ReplyBuilder.CheckSize(bytes += result.Groups[^1].CalculateSize(), view.Limits);
            }
            if (request.WithLookup is { } lookup)
                await call.ReadOtherAsync(lookup.Collection, other => LookUpAsync(other, lookup, result));
            return new Q.QueryGroupsResponse { Result = result };
        });

    private static bool IsQuick(Q.QueryPoints request) =>
        request.Prefetch.Count <= MostQuickSearches && !Scans(request.Query)
        && request.Prefetch.All(prefetch => prefetch.Prefetch.Count == 0 && !Scans(prefetch.Query));

    private static bool Scans(Q.Query? query) => query is { HasSample: true } or { Recommend.Strategy: > 0 };

    private static async Task<IEnumerable<Q.ScoredPoint>> RunAsync(CollectionView view, Q.QueryPoints request)
    {
        var ranker = new Ranker(view, request.As<Q.PrefetchQuery>());
        var window = ulong.CreateSaturating((UInt128)request.Offset + ListingCalls.LimitOf(request.HasLimit, request.Limit));
        var parts = new PointParts(view.Schema, request.WithPayload, request.WithVectors, hasPayloadByDefault: false);
        var hits = await ranker.RankAsync(window, include: request.Offset == 0 ? parts.Choice : default);
        hits = await view.FillAsync(hits[Math.Min(hits.Length, int.CreateSaturating(request.Offset))..], parts.Choice);
        return hits.Select(hit => parts.Scored(hit, ranker.OrderValueOf(hit)));
    }

    private static ulong GroupSizeOf(Q.QueryPointGroups request)
    {
        Refusals.RequireAtLeast(1, request.HasGroupSize, request.GroupSize, "group_size");
        return request.HasGroupSize ? request.GroupSize : DefaultGroupSize;
    }

    /// <summary>As in Qdrant, a prefetch's limit counts groups. A read may run twice, so this changes only a copy.</summary>
    private static Q.PrefetchQuery RootOf(Q.QueryPointGroups request)
    {
        var root = request.As<Q.PrefetchQuery>().Clone();
        UInt128 size = GroupSizeOf(request);
        foreach (var prefetch in root.Prefetch)
            prefetch.Limit = ulong.CreateSaturating(ListingCalls.LimitOf(prefetch.HasLimit, prefetch.Limit) * size);
        return root;
    }

    private static async Task<IEnumerable<HitGroup>> GroupAsync(CollectionView view, Ranker ranker, Q.QueryPointGroups request)
    {
        var count = ListingCalls.LimitOf(request.HasLimit, request.Limit);
        var size = GroupSizeOf(request);
        if (count > MaxGroups) throw Refusals.Unbuilt($"a limit of over {MaxGroups} groups");
        if (size > (ulong)view.Limits.MaxK) throw Refusals.Unbuilt($"a group_size of over {view.Limits.MaxK}");
        var path = PayloadPath.Parse(request.GroupBy);
        var grouper = new Grouper(path.Key, (int)count, (int)size, view.Shards);
        var hasKey = path.Strictly(Logic.Any(
            Logic.Holds(path.Key, Q.PayloadSchemaType.Keyword), Logic.Holds(path.Key, Q.PayloadSchemaType.Integer)));

        return request.Prefetch.Count > 0
            ? await grouper.GroupAsync(await ranker.RankAsync(ulong.MaxValue, hasKey), view.Cancellation)
            : await grouper.SearchAsync(
                (k, narrower, _) => ranker.RankAsync((ulong)k, Filter.Both(hasKey, narrower)), view.Cancellation);
    }

    /// <summary>Null for a value that is neither a text nor an integer.</summary>
    private static Q.GroupId? GroupIdOf(Value value) => value.Kind switch
    {
        ValueKind.Text => new() { StringValue = value.Text },
        ValueKind.Integer when value.Integer < 0 => new() { IntegerValue = value.Integer },
        ValueKind.Integer or ValueKind.Unsigned => new() { UnsignedValue = value.Unsigned },
        _ => null,
    };

    /// <summary>Gives each group the point of another collection whose id is the group's.</summary>
    private static async Task<Q.GroupsResult> LookUpAsync(CollectionView other, Q.WithLookup lookup, Q.GroupsResult result)
    {
        var parts = new PointParts(other.Schema, lookup.WithPayload, lookup.WithVectors, hasPayloadByDefault: true);
        var groups = result.Groups.Where(group => IdOf(group.Id) is not null)
            .ToLookup(group => other.Schema.ToId(IdOf(group.Id)));
        foreach (var point in await other.GetAsync([.. groups.Select(same => same.Key)], parts.Choice))
        {
            foreach (var group in groups[point.Id]) group.Lookup = parts.Retrieved(point);
        }
        return result;

        static Q.PointId? IdOf(Q.GroupId id) => id.HasUnsignedValue ? new() { Num = id.UnsignedValue }
            : Guid.TryParse(id.StringValue, out _) ? new() { Uuid = id.StringValue }
            : null;
    }
}
