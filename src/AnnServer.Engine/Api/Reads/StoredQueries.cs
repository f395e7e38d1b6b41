using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>The first round of a search by id. Only one shard holds that point, and the others need its data.</summary>
internal static class StoredQueries
{
    /// <summary>Gives each query by id its point's data. The id stays, so that the point is left out of the hits.</summary>
    /// <param name="isBatch">Whether errors call the field <c>queries</c>, and not <c>query</c>.</param>
    public static async ValueTask<TRequest> ResolveAsync<TRequest>(
        TRequest request, bool isBatch, IShards shards, CancellationToken cancellation)
        where TRequest : IQueryRequest<TRequest>
    {
        var rules = new PointRules(shards.Entry, shards.Limits);
        List<string> ids = [];
        foreach (var (place, query) in request.Queries.Index())
        {
            if (query.Id is not { } id) continue;
            rules.CheckId(id, LocationOf(place).At("id"));
            ids.Add(id);
        }
        if (ids.Count == 0) return request;

        QueryRules.CheckVector(shards.Entry, request.Vector);

        // A node of the first release can hold only a collection without named vectors, and returns only whole points.
        var include = shards.Entry.Settings.Vectors.IsEmpty ? Parts.All : PartChoice.OnlyVector(request.Vector);
        var points = await GetRead.ByIdAsync(ids, include, shards, cancellation);
        return request.WithQueries([.. request.Queries.Select(Resolve)]);

        Location LocationOf(int place) => isBatch ? new("queries", place) : new("query");

        Query Resolve(Query query, int place) =>
            query.Id is not { } id ? query : query with { Data = DataOf(id, request.Vector, points, LocationOf(place)) };
    }

    /// <summary>One vector of the point that a query names.</summary>
    public static Data DataOf(string id, string vector, Dictionary<string, Point> points, Location query) =>
        points.TryGetValue(id, out var point)
            ? point.DataOf(vector) ?? throw QueryRules.LacksVector(query, id)
            : throw QueryRules.NoSuchId(query, id);
}
