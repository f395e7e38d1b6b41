using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

/// <summary>
/// The engine indexes every key by itself, so a payload index is only recorded. As in Qdrant, it decides how text is matched,
/// and allows order_by and facets.
/// </summary>
internal static class IndexCalls
{
    public static async ValueTask<Q.PointsOperationResponse> CreateAsync(QdrantCall call, Q.CreateFieldIndexCollection request)
    {
        // A name that is no path must never be stored.
        PayloadPath.Parse(request.FieldName);
        var parameters = request.FieldIndexParams is { IndexParamsCase: > 0 } given ? given : null;
        if (parameters?.IntegerIndexParams is { HasLookup: true, Lookup: false, HasRange: true, Range: false })
            throw Refusals.Invalid("field_schema", "an integer index needs lookup, range or both");
        var type = parameters?.IndexParamsCase.ToString().Replace("IndexParams", "", StringComparison.Ordinal)
            ?? (request.HasFieldType && Enum.IsDefined(request.FieldType) ? request.FieldType.ToString() : null)
            ?? throw Refusals.Wrong("An index needs a field_schema, such as keyword or integer.");
        var index = new Q.PayloadSchemaInfo { DataType = Enum.Parse<Q.PayloadSchemaType>(type), Params = parameters };
        await call.AnnotateAsync(stored => stored.PayloadSchema[request.FieldName] = index);
        return new() { Result = WriteCalls.ResultOf(request.Wait) };
    }

    public static async ValueTask<Q.PointsOperationResponse> DeleteAsync(QdrantCall call, Q.DeleteFieldIndexCollection request)
    {
        await call.AnnotateAsync(stored => stored.PayloadSchema.Remove(request.FieldName));
        return new() { Result = WriteCalls.ResultOf(request.Wait) };
    }
}
