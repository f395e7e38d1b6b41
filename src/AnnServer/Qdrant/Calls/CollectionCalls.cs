using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

internal static class CollectionCalls
{
    public static async ValueTask<Q.CollectionOperationResponse> CreateAsync(QdrantCall call, Q.CreateCollection request)
    {
        if (call.NamesAlias) throw Refusals.Wrong($"An alias named {UserText.Quote(request.CollectionName)} already exists.");
        await call.RunAsync(CollectionOperations.Create, Configs.ToSettings(request));
        return new() { Result = true };
    }

    public static async ValueTask<Q.CollectionOperationResponse> UpdateAsync(QdrantCall call, Q.UpdateCollection request)
    {
        await call.AnnotateAsync(stored => Configs.Update(stored.Config, request));
        return new() { Result = true };
    }

    public static async ValueTask<Q.CollectionOperationResponse> DeleteAsync(QdrantCall call, Q.DeleteCollection request) =>
        new() { Result = await FindsCollectionAsync(call, CollectionOperations.Drop) };

    public static async ValueTask<Q.CollectionExistsResponse> ExistsAsync(QdrantCall call, Q.CollectionExistsRequest request) =>
        new() { Result = new() { Exists = await FindsCollectionAsync(call, CollectionOperations.GetSettings) } };

    public static async ValueTask<Q.ListCollectionsResponse> ListAsync(QdrantCall call, Q.ListCollectionsRequest request)
    {
        var all = await call.RunAsync(CollectionOperations.List, default);
        return new() { Collections = { all.Select(collection => new Q.CollectionDescription { Name = collection.Name }) } };
    }

    /// <summary>A write is searchable as soon as it returns, so a collection is always green and wholly indexed.</summary>
    public static ValueTask<Q.GetCollectionInfoResponse> GetAsync(QdrantCall call, Q.GetCollectionInfoRequest request) =>
        call.ReadAsync(isQuick: true, async view =>
        {
            var info = view.Schema.Stored.Clone();
            info.Config = Configs.WithDefaults(info.Config);
            info.Status = Q.CollectionStatus.Green;
            info.OptimizerStatus = new() { Ok = true };
            info.SegmentsCount = 1;
            info.UpdateQueue = new();
            info.PointsCount = (ulong)await view.CountAsync(filter: null);
            info.IndexedVectorsCount = info.PointsCount;
            foreach (var (key, index) in info.PayloadSchema)
            {
                var path = PayloadPath.Parse(key);
                index.Points = (ulong)await view.CountAsync(path.Strictly(Logic.Holds(path.Key, index.DataType)));
            }
            return new Q.GetCollectionInfoResponse { Result = info };
        });

    private static async Task<bool> FindsCollectionAsync<TResult>(QdrantCall call, UnaryOperation<Nothing, TResult> operation)
    {
        try
        {
            await call.RunAsync(operation, default);
            return true;
        }
        catch (EngineException failure) when (failure.Reason == ErrorReason.CollectionNotFound)
        {
            return false;
        }
    }
}
