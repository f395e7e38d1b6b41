using AnnServer.Engine.Api;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Querying;

/// <summary>Runs a Query's searches, then fuses, groups or diversifies their hits, and last reads the chosen points.</summary>
internal sealed class QueryRead : ComposedRead<QueryRequest, QueryResult>
{
    private const int MostQuickSearches = 4;

    public static QueryRead Instance { get; } = new();

    public override bool IsQuick(QueryRequest request) =>
        request is { Searches.Count: <= MostQuickSearches, Grouping: null, Diversity: null };

    public override async Task<QueryResult> RunAsync(QueryRequest request, IShards shards, CancellationToken cancellation)
    {
        var plan = new QueryPlan(request, shards.Entry, shards.Limits);
        List<PreparedSearch> searches = [];
        for (var place = 0; place < request.Searches.Count; place++)
            searches.Add(await PreparedSearch.PrepareAsync(request, place, shards, cancellation));

        QueryResult ranked = request.Grouping is { } grouping
            ? new([], [.. (await GroupAsync(grouping.Key)).Skip(plan.Offset)])
            : new([.. (await ChooseAsync()).Skip(plan.Offset)], []);
        return await WithPartsAsync(ranked, request.Include, shards, cancellation);

        async Task<IEnumerable<ScoredHit>> ChooseAsync()
        {
            var hits = await RankAsync();
            if (plan.Diversity is not var (vector, weight)) return hits.Take(plan.Window);
            var points = await GetRead.ByIdAsync(IdsOf(hits), PartChoice.OnlyVector(vector.Name), shards, cancellation);
            var areDistances = !plan.IsFused && request.Searches[0].Vector == vector.Name;
            return new Diversifier(vector, weight, areDistances).Choose(hits, points, plan.Window, cancellation);
        }

        async Task<IEnumerable<HitGroup>> GroupAsync(string key)
        {
            var grouper = new Grouper(key, plan.Window, plan.GroupSize, shards);
            return plan.IsFused
                ? await grouper.GroupAsync(await RankAsync(), cancellation)
                : await grouper.SearchAsync(searches[0].RunAsync, cancellation);
        }

        async Task<ScoredHit[]> RankAsync()
        {
            var lists = new ScoredHit[searches.Count][];
            for (var i = 0; i < lists.Length; i++)
                lists[i] = await searches[i].RunAsync(plan.CandidatesOf(i), null, cancellation);
            return plan.IsFused ? Fuser.Fuse(lists, request) : lists[0];
        }
    }

    private static IEnumerable<string> IdsOf(IEnumerable<ScoredHit> hits) => hits.Select(hit => hit.Point.Id);

    private static async Task<QueryResult> WithPartsAsync(
        QueryResult ranked, PartChoice include, IShards shards, CancellationToken cancellation)
    {
        if (include.Parts == Parts.None) return ranked;
        string[] ids = [.. IdsOf(ranked.Hits.Concat(ranked.Groups.SelectMany(group => group.Hits)))];
        var points = await GetRead.ByIdAsync(ids, include, shards, cancellation);
        ReplyBuilder.CheckSize(ids.Select(id => points[id]), shards.Limits);
        return new(Fill(ranked.Hits), [.. ranked.Groups.Select(group => group with { Hits = Fill(group.Hits) })]);

        ScoredHit[] Fill(IEnumerable<ScoredHit> hits) => [.. hits.Select(hit => hit with { Point = points[hit.Point.Id] })];
    }
}
