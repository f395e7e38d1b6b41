using AnnServer.Engine.Model;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Edit = Qdrant.Client.Grpc.PointsUpdateOperation;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>Turns Qdrant's writes into the steps of a mutation.</summary>
internal sealed class Changes(Schema schema)
{
    public IEnumerable<Mutation> StepsOf(Edit edit)
    {
        if (Edit.Descriptor.FindFieldByNumber((int)edit.OperationCase)?.Accessor.GetValue(edit) is IMessage part)
            Refusals.RequireNoShardKey(part);
        return edit switch
        {
            { Upsert: { } upsert } => [Upsert(upsert)],
            { DeletePoints: { } delete } => [new Mutation.Delete(Select(delete.Points))],
            { SetPayload: { } set } => [SetPayload(set.PointsSelector, set.Payload, set.Key, overwrites: false)],
            { OverwritePayload: { } set } => [SetPayload(set.PointsSelector, set.Payload, set.Key, overwrites: true)],
            { DeletePayload: { } delete } => DeletePayload(delete),
            { ClearPayload: { } clear } => [ClearPayload(clear.Points)],
            { UpdateVectors: { } update } => UpdateVectors(update),
            { DeleteVectors: { } delete } => [DeleteVectors(delete)],
#pragma warning disable CS0612
            { DeleteDeprecated: { } points } => [new Mutation.Delete(Select(points))],
            { ClearPayloadDeprecated: { } points } => [ClearPayload(points)],
#pragma warning restore CS0612
            _ => throw Refusals.Wrong("An operation of the batch is empty, or of an unknown kind."),
        };
    }

    private Selector Select(Q.PointsSelector? selector) => selector switch
    {
        { Points: { } points } => new(schema.ToIds(points.Ids)),
        { Filter: { } filter } => new(Filter: Filters.Of(filter, schema) ?? Logic.Always),
        _ => throw Refusals.Wrong("No points are chosen; give points or a filter."),
    };

    private Mutation.Upsert Upsert(Edit.Types.PointStructList upsert)
    {
        if (!Enum.IsDefined(upsert.UpdateMode)) throw Refusals.Unbuilt($"the update_mode {upsert.UpdateMode}");
        var condition = Filters.Of(upsert.UpdateFilter, schema);
        var mayReplace = upsert.UpdateMode != Q.UpdateMode.InsertOnly;
        var isPlain = upsert.UpdateMode == Q.UpdateMode.Upsert && condition is null;
        return new([.. upsert.Points.Select(ToPoint)])
        {
            MayLackData = true,
            IfAbsent = !isPlain && upsert.UpdateMode != Q.UpdateMode.UpdateOnly,
            IfPresent = !isPlain && mayReplace && condition is null,
            IfMatches = mayReplace ? condition : null,
        };
    }

    private Point ToPoint(Q.PointStruct point)
    {
        var vectors = ToData(point.Vectors);
        return new(schema.ToId(point.Id), vectors.Find(vector => vector.Name is "").Data, Payloads.ToFields(point.Payload))
        {
            Vectors = vectors.FindAll(vector => vector.Name is not ""),
        };
    }

    private List<NamedData> ToData(Q.Vectors? vectors) => vectors?.Vector is { } lone
        ? [ToData("", lone)]
        : [.. (vectors?.Vectors_?.Vectors ?? []).Select(named => ToData(named.Key, named.Value))];

    private NamedData ToData(string name, Q.Vector vector)
    {
        var data = VectorShape.Read(VectorShape.ToInput(vector));
        return new(name, schema.Vector(name).Accept(data));
    }

    /// <summary>In a merge, a null removes its key.</summary>
    private Mutation.Patch SetPayload(Q.PointsSelector? points, MapField<string, Q.Value> payload, string key, bool overwrites)
    {
        var fields = Payloads.ToFields(payload).ToLookup(field => !overwrites && field.Value.Kind == ValueKind.Null);
        var patch = new Mutation.Patch(Select(points))
        {
            SetMetadata = [.. fields[false]],
            RemoveKeys = [.. fields[true].Select(field => field.Key)],
            ClearMetadata = overwrites,
        };
        return key is "" ? patch : PayloadPath.Aim(patch, PayloadPath.Parse(key).Steps);
    }

    private Mutation.Patch ClearPayload(Q.PointsSelector? points) => new(Select(points)) { ClearMetadata = true };

    private IEnumerable<Mutation> DeletePayload(Edit.Types.DeletePayload delete)
    {
        var points = Select(delete.PointsSelector);
        var byObject = delete.Keys.Select(key => PayloadPath.Parse(key).Steps).ToLookup(path => PayloadPath.Spell(path[..^1]));

        // Each step would test the filter again, on points that the step before has changed.
        if (byObject.Count > 1 && points.Filter is not null)
            throw Refusals.Unbuilt("deleting keys of several objects by one filter; send a request for each object");
        return byObject.Select(paths =>
            PayloadPath.Aim(new(points) { RemoveKeys = [.. paths.Select(LastKey)] }, paths.First()[..^1]));

        static string LastKey(PayloadStep[] path) => path[^1].Key ?? throw Refusals.Unbuilt("deleting elements of a list");
    }

    private IEnumerable<Mutation> UpdateVectors(Edit.Types.UpdateVectors update)
    {
        var condition = Filters.Of(update.UpdateFilter, schema);
        return update.Points.Select((point, i) => new Mutation.Patch(new([schema.ToId(point.Id)], condition))
        {
            SetVectors = ToData(point.Vectors) is [_, ..] vectors
                ? vectors
                : throw Refusals.Invalid($"points[{i}].vector", "there is no vector to update"),
        });
    }

    private Mutation.Patch DeleteVectors(Edit.Types.DeleteVectors delete) => new(Select(delete.PointsSelector))
    {
        RemoveVectors = delete.Vectors is { Names: [_, ..] names }
            ? [.. names.Select(name => schema.Vector(name).Name).Distinct()]
            : throw Refusals.Invalid("vector", "there is no vector to delete"),
    };
}
