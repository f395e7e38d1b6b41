using AnnServer.Engine.Model;
using AnnServer.Operations;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

/// <summary>Each write is a batch of one. It is durable when it returns, whether or not its caller asked to wait.</summary>
internal static class WriteCalls
{
    public static Q.UpdateResult ResultOf(bool waits) =>
        new() { OperationId = 0, Status = waits ? Q.UpdateStatus.Completed : Q.UpdateStatus.Acknowledged };

    public static ValueTask<Q.PointsOperationResponse> UpsertAsync(QdrantCall call, Q.UpsertPoints request) =>
        WriteAsync(call, request.Wait, new()
        {
            Upsert = new() { Points = { request.Points }, UpdateFilter = request.UpdateFilter, UpdateMode = request.UpdateMode },
        });

    public static ValueTask<Q.PointsOperationResponse> DeleteAsync(QdrantCall call, Q.DeletePoints request) =>
        WriteAsync(call, request.Wait, new() { DeletePoints = new() { Points = request.Points } });

    public static ValueTask<Q.PointsOperationResponse> UpdateVectorsAsync(QdrantCall call, Q.UpdatePointVectors request) =>
        WriteAsync(call, request.Wait, new()
        {
            UpdateVectors = new() { Points = { request.Points }, UpdateFilter = request.UpdateFilter },
        });

    public static ValueTask<Q.PointsOperationResponse> DeleteVectorsAsync(QdrantCall call, Q.DeletePointVectors request) =>
        WriteAsync(call, request.Wait, new()
        {
            DeleteVectors = new() { PointsSelector = request.PointsSelector, Vectors = request.Vectors },
        });

    public static ValueTask<Q.PointsOperationResponse> SetPayloadAsync(QdrantCall call, Q.SetPayloadPoints request) =>
        WriteAsync(call, request.Wait, new()
        {
            SetPayload = new() { PointsSelector = request.PointsSelector, Payload = { request.Payload }, Key = request.Key },
        });

    public static ValueTask<Q.PointsOperationResponse> OverwritePayloadAsync(QdrantCall call, Q.SetPayloadPoints request) =>
        WriteAsync(call, request.Wait, new()
        {
            OverwritePayload =
                new() { PointsSelector = request.PointsSelector, Payload = { request.Payload }, Key = request.Key },
        });

    public static ValueTask<Q.PointsOperationResponse> DeletePayloadAsync(QdrantCall call, Q.DeletePayloadPoints request) =>
        WriteAsync(call, request.Wait, new()
        {
            DeletePayload = new() { PointsSelector = request.PointsSelector, Keys = { request.Keys } },
        });

    public static ValueTask<Q.PointsOperationResponse> ClearPayloadAsync(QdrantCall call, Q.ClearPayloadPoints request) =>
        WriteAsync(call, request.Wait, new() { ClearPayload = new() { Points = request.Points } });

    public static async ValueTask<Q.UpdateBatchResponse> BatchAsync(QdrantCall call, Q.UpdateBatchPoints request)
    {
        await ApplyAsync(call, request.Operations);
        return new() { Result = { request.Operations.Select(_ => ResultOf(request.Wait)) } };
    }

    private static async ValueTask<Q.PointsOperationResponse> WriteAsync(
        QdrantCall call, bool waits, Q.PointsUpdateOperation edit)
    {
        await ApplyAsync(call, [edit]);
        return new() { Result = ResultOf(waits) };
    }

    private static async Task ApplyAsync(QdrantCall call, IEnumerable<Q.PointsUpdateOperation> edits)
    {
        var changes = new Changes(await call.GetSchemaAsync());
        var stepsByEdit = edits.Select(edit => changes.StepsOf(edit).ToArray()).ToArray();

        // As in Qdrant, a batch ends with the first edit that lacks a point, since a later one may delete what it meant to keep.
        var lack = stepsByEdit.Length > 1 ? await MissingPoints.FindFirstAsync(call, stepsByEdit) : null;
        Mutation[] steps = [.. stepsByEdit.Take(lack?.Edit + 1 ?? stepsByEdit.Length).SelectMany(ofOneEdit => ofOneEdit)];
        var counts = steps switch
        {
            [] => [],
            [Mutation.Delete delete] => await call.RunAsync(PointOperations.Delete, delete),
            [Mutation.Upsert upsert] => await call.RunAsync(PointOperations.Write, upsert),
            _ => await call.RunAsync(PointOperations.Write, new Mutation.Sequence(steps)),
        };

        // A change to points by id is made to those that exist, and then fails for one that does not.
        if (lack is { Id: var id }) throw Refusals.NoSuchPoint(id);
        if (stepsByEdit.Length > 1) return;
        string[] doubtful =
        [
            .. steps.Zip(counts, (step, count) => step is Mutation.Patch { Points.Ids: { } ids } && count < ids.Count ? ids : [])
                .SelectMany(ids => ids).Distinct(),
        ];
        if (doubtful.Length == 0) return;
        var found = await call.RunAsync(PointOperations.Get, new(doubtful) { Include = Parts.None });
        if (doubtful.Except(found.Select(point => point.Id)).FirstOrDefault() is { } missing) throw Refusals.NoSuchPoint(missing);
    }
}
