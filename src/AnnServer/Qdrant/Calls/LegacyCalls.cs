using AnnServer.Qdrant.Mapping;
using Google.Protobuf;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

#pragma warning disable CS0612 // Qdrant has deprecated these calls, and frameworks still make them.

/// <summary>Search and recommend, which are older spellings of a query.</summary>
internal static class LegacyCalls
{
    public static async ValueTask<Q.SearchResponse> SearchAsync(QdrantCall call, Q.SearchPoints request) =>
        new() { Result = { (await QueryCalls.QueryAsync(call, ToQuery(request))).Result } };

    public static async ValueTask<Q.RecommendResponse> RecommendAsync(QdrantCall call, Q.RecommendPoints request) =>
        new() { Result = { (await QueryCalls.QueryAsync(call, ToQuery(request))).Result } };

    public static async ValueTask<Q.SearchBatchResponse> SearchBatchAsync(QdrantCall call, Q.SearchBatchPoints request) =>
        new() { Result = { await BatchAsync(call, request.SearchPoints.Select(ToQuery)) } };

    public static async ValueTask<Q.RecommendBatchResponse> RecommendBatchAsync(
        QdrantCall call, Q.RecommendBatchPoints request) =>
        new() { Result = { await BatchAsync(call, request.RecommendPoints.Select(ToQuery)) } };

    public static async ValueTask<Q.SearchGroupsResponse> SearchGroupsAsync(QdrantCall call, Q.SearchPointGroups request) =>
        new() { Result = await GroupsAsync(call, request, ToQuery(request.As<Q.SearchPoints>())) };

    public static async ValueTask<Q.RecommendGroupsResponse> RecommendGroupsAsync(
        QdrantCall call, Q.RecommendPointGroups request) =>
        new() { Result = await GroupsAsync(call, request, ToQuery(request.As<Q.RecommendPoints>())) };

    private static async Task<IEnumerable<Q.BatchResult>> BatchAsync(QdrantCall call, IEnumerable<Q.QueryPoints> queries) =>
        (await QueryCalls.BatchAsync(call, new() { QueryPoints = { queries } })).Result;

    private static async Task<Q.GroupsResult> GroupsAsync(QdrantCall call, IMessage request, Q.QueryPoints query)
    {
        var groups = request.As<Q.QueryPointGroups>();
        groups.Query = query.Query;
        groups.Using = query.Using;
        return (await QueryCalls.GroupsAsync(call, groups)).Result;
    }

    private static Q.QueryPoints ToQuery(Q.SearchPoints search)
    {
        var query = search.As<Q.QueryPoints>();
        query.Query = new() { Nearest = VectorShape.ToInput(search.Vector, search.SparseIndices) };
        query.Using = search.VectorName;
        return query;
    }

    private static Q.QueryPoints ToQuery(Q.RecommendPoints recommend)
    {
        var query = recommend.As<Q.QueryPoints>();
        query.Query = new()
        {
            Recommend = new()
            {
                Positive = { InputsOf(recommend.Positive, recommend.PositiveVectors) },
                Negative = { InputsOf(recommend.Negative, recommend.NegativeVectors) },
                Strategy = recommend.Strategy,
            },
        };
        return query;

        static IEnumerable<Q.VectorInput> InputsOf(IEnumerable<Q.PointId> ids, IEnumerable<Q.Vector> vectors) =>
            ids.Select(id => new Q.VectorInput { Id = id }).Concat(vectors.Select(VectorShape.ToInput));
    }
}
