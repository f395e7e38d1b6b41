using AnnServer.Cluster.State;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;
using AnnServer.V1;
using AnnServer.Wire;

namespace AnnServer.Cluster.Routing;

/// <summary>Fetches points by id from their shards.</summary>
internal sealed class PointLookup(Router router, Limits limits)
{
    /// <summary>Those that are stored. The ids must be sound.</summary>
    public async Task<Dictionary<string, Point>> FindAsync(Moment moment, IEnumerable<string> ids, CancellationToken cancellation)
    {
        var byShard = ids.Distinct().ToLookup(moment.Collection.ShardOf);
        var replies = await router.GatherAsync(
            moment, byShard.Select(group => group.Key),
            target => new() { Target = target, Get = new() { Ids = { target.Shards.SelectMany(shard => byShard[shard]) } } },
            cancellation);
        return replies.SelectMany(reply => reply.Get.Points).ToDictionary(point => point.Id);
    }

    /// <summary>Replaces each query by id with that point's data, and returns the ids by the queries' places.</summary>
    public async Task<(Query[] Queries, Dictionary<int, string> Ids)> ResolveAsync(
        Moment moment, IReadOnlyList<Query?> queries, bool isBatch, CancellationToken cancellation)
    {
        var (rules, ids) = (new PointRules(moment.Collection.Entry, limits), new Dictionary<int, string>());
        foreach (var (place, query) in queries.Index())
            if (query.ToModel(isBatch ? place : null).Id is { } id) rules.CheckId(ids[place] = id, LocationOf(place));
        var points = ids.Count == 0 ? [] : await FindAsync(moment, ids.Values, cancellation);
        return ([.. queries.Select(Resolve)], ids);

        Location LocationOf(int place) => isBatch ? new("queries", place) : new("query");

        Query Resolve(Query? query, int place) => !ids.TryGetValue(place, out var id)
            ? query!
            : new() { Data = points.GetValueOrDefault(id)?.Data ?? throw QueryRules.NoSuchId(LocationOf(place), id) };
    }

    /// <summary>Holds a merged reply to the limit that each of its parts has met.</summary>
    public void CheckReplySize(Moment moment, IEnumerable<Point> points)
    {
        // On the wire a point takes at least half of what it counts for, and that is far quicker to measure.
        if (points.Sum(point => (long)point.CalculateSize()) <= limits.MaxReplyBytes / 2) return;
        var codec = moment.Collection.Entry.Codec;
        ReplyBuilder.CheckSize(points.Select(point => point.ToModel()).Sum(point =>
            System.Text.Encoding.UTF8.GetByteCount(point.Id) + MetadataWriter.SizeOf(point.Metadata)
            + (point.Data is null ? 0 : codec.Encode(point.Data).Stored.Length)), limits);
    }
}
