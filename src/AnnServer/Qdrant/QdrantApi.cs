using AnnServer.Operations;
using AnnServer.Qdrant.Calls;
using Google.Protobuf;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant;

/// <summary>The calls of Qdrant's protocol that the server answers.</summary>
internal static class QdrantApi
{
    public const string Title = "AnnServer";

    /// <summary>That of the protocol. Clients warn unless their own is within one minor version of it.</summary>
    public const string Version = "1.19.0";

    public static IReadOnlyList<QdrantRpc> Rpcs { get; } =
    [
        QdrantRpc.Of<Q.CreateCollection, Q.CollectionOperationResponse>(CollectionOperations.Create, CollectionCalls.CreateAsync),
        Edit<Q.UpdateCollection, Q.CollectionOperationResponse>(CollectionCalls.UpdateAsync),
        QdrantRpc.Of<Q.DeleteCollection, Q.CollectionOperationResponse>(CollectionOperations.Drop, CollectionCalls.DeleteAsync),
        Read<Q.GetCollectionInfoRequest, Q.GetCollectionInfoResponse>(CollectionCalls.GetAsync),
        Read<Q.CollectionExistsRequest, Q.CollectionExistsResponse>(CollectionCalls.ExistsAsync),
        QdrantRpc.Of<Q.ListCollectionsRequest, Q.ListCollectionsResponse>(CollectionOperations.List, CollectionCalls.ListAsync),
        Edit<Q.CreateFieldIndexCollection, Q.PointsOperationResponse>(IndexCalls.CreateAsync),
        Edit<Q.DeleteFieldIndexCollection, Q.PointsOperationResponse>(IndexCalls.DeleteAsync),

        QdrantRpc.Of<Q.ChangeAliases, Q.CollectionOperationResponse>(CollectionOperations.UpdateAliases, AliasCalls.ChangeAsync),
        QdrantRpc.Of<Q.ListAliasesRequest, Q.ListAliasesResponse>(CollectionOperations.List, AliasCalls.ListAsync),
        Read<Q.ListCollectionAliasesRequest, Q.ListAliasesResponse>(AliasCalls.ListOfCollectionAsync),

        Write<Q.UpsertPoints>("Upsert", WriteCalls.UpsertAsync),
        QdrantRpc.Of<Q.DeletePoints, Q.PointsOperationResponse>(PointOperations.Delete, WriteCalls.DeleteAsync),
        Write<Q.UpdatePointVectors>("UpdateVectors", WriteCalls.UpdateVectorsAsync),
        Write<Q.DeletePointVectors>("DeleteVectors", WriteCalls.DeleteVectorsAsync),
        Write<Q.SetPayloadPoints>("SetPayload", WriteCalls.SetPayloadAsync),
        Write<Q.SetPayloadPoints>("OverwritePayload", WriteCalls.OverwritePayloadAsync),
        Write<Q.DeletePayloadPoints>("DeletePayload", WriteCalls.DeletePayloadAsync),
        Write<Q.ClearPayloadPoints>("ClearPayload", WriteCalls.ClearPayloadAsync),
        QdrantRpc.Of<Q.UpdateBatchPoints, Q.UpdateBatchResponse>(PointOperations.Write, WriteCalls.BatchAsync),

        Read<Q.GetPoints, Q.GetResponse>(ListingCalls.GetAsync),
        Read<Q.ScrollPoints, Q.ScrollResponse>(ListingCalls.ScrollAsync),
        Read<Q.CountPoints, Q.CountResponse>(ListingCalls.CountAsync),
        Read<Q.FacetCounts, Q.FacetResponse>(ListingCalls.FacetAsync),

        Read<Q.QueryPoints, Q.QueryResponse>(QueryCalls.QueryAsync),
        Read<Q.QueryBatchPoints, Q.QueryBatchResponse>(QueryCalls.BatchAsync),
        Read<Q.QueryPointGroups, Q.QueryGroupsResponse>(QueryCalls.GroupsAsync),
        Read<Q.SearchPoints, Q.SearchResponse>(LegacyCalls.SearchAsync),
        Read<Q.SearchBatchPoints, Q.SearchBatchResponse>(LegacyCalls.SearchBatchAsync),
        Read<Q.SearchPointGroups, Q.SearchGroupsResponse>(LegacyCalls.SearchGroupsAsync),
        Read<Q.RecommendPoints, Q.RecommendResponse>(LegacyCalls.RecommendAsync),
        Read<Q.RecommendBatchPoints, Q.RecommendBatchResponse>(LegacyCalls.RecommendBatchAsync),
        Read<Q.RecommendPointGroups, Q.RecommendGroupsResponse>(LegacyCalls.RecommendGroupsAsync),
        QdrantRpc.Of<Q.SearchMatrixPoints, Q.SearchMatrixPairsResponse>(
            Q.Points.Descriptor.FindMethodByName("SearchMatrixPairs"), PointOperations.Query, MatrixCalls.PairsAsync),
        QdrantRpc.Of<Q.SearchMatrixPoints, Q.SearchMatrixOffsetsResponse>(
            Q.Points.Descriptor.FindMethodByName("SearchMatrixOffsets"), PointOperations.Query, MatrixCalls.OffsetsAsync),
    ];

    private static QdrantRpc Read<TRequest, TReply>(Func<QdrantCall, TRequest, ValueTask<TReply>> run)
        where TReply : IMessage => QdrantRpc.Of(PointOperations.Query, run);

    private static QdrantRpc Edit<TRequest, TReply>(Func<QdrantCall, TRequest, ValueTask<TReply>> run)
        where TReply : IMessage => QdrantRpc.Of(CollectionOperations.Annotate, run);

    private static QdrantRpc Write<TRequest>(string name, Func<QdrantCall, TRequest, ValueTask<Q.PointsOperationResponse>> run) =>
        QdrantRpc.Of(Q.Points.Descriptor.FindMethodByName(name), PointOperations.Write, run);
}
