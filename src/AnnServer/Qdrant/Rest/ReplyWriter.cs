using System.Collections;
using System.Text.Json;
using AnnServer.Qdrant.Mapping;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Google.Protobuf.Reflection;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Rest;

/// <summary>Writes the message that gRPC would have sent as the JSON that REST does.</summary>
internal readonly struct ReplyWriter(Utf8JsonWriter json)
{
    /// <summary>What stands under <c>result</c> in the envelope.</summary>
    public void WriteResult(IMessage reply)
    {
        switch (reply)
        {
            case Q.QueryResponse query:
                WritePoints(query.Result);
                break;
            case Q.QueryBatchResponse batch:
                json.WriteStartArray();
                foreach (var result in batch.Result) WritePoints(result.Result);
                json.WriteEndArray();
                break;
            case Q.ScrollResponse page:
                json.WriteStartObject();
                Write("points", page.Result);
                Write("next_page_offset", page.NextPageOffset);
                json.WriteEndObject();
                break;
            default:
                Write(reply.Descriptor.FindFieldByName("result")?.Accessor.GetValue(reply) ?? reply);
                break;
        }
    }

    /// <summary>The value of the one field that is set, in a message that only wraps a choice or a collection.</summary>
    private static object? ContentOf(IMessage wrapper) => wrapper.Descriptor.Fields.InDeclarationOrder()
        .FirstOrDefault(field => !field.HasPresence || field.Accessor.HasValue(wrapper))?.Accessor.GetValue(wrapper);

    private static string? NameOf(FieldDescriptor field) => field.Name switch
    {
        "time" or "deprecated_max_optimization_threads" => null,
        "vectors_config" => "vectors",
        "sparse_vectors_config" => "sparse_vectors",
        "turboquant" => "turbo",
        var name => name,
    };

    private void WritePoints(RepeatedField<Q.ScoredPoint> points)
    {
        json.WriteStartObject();
        Write("points", points);
        json.WriteEndObject();
    }

    private void Write(string name, object? value)
    {
        json.WritePropertyName(name);
        Write(value);
    }

    private void Write(object? value)
    {
        switch (value)
        {
            case IMessage message: WriteMessage(message); break;
            case string text: json.WriteStringValue(text); break;
            case bool flag: json.WriteBooleanValue(flag); break;
            case long integer: json.WriteNumberValue(integer); break;
            case ulong integer: json.WriteNumberValue(integer); break;
            case uint integer: json.WriteNumberValue(integer); break;
            case float number: WriteFloat(number); break;
            case double number when double.IsFinite(number): json.WriteNumberValue(number); break;
            case Enum choice: json.WriteStringValue(EnumNames.Of(choice)); break;
            case RepeatedField<float> numbers:
                json.WriteStartArray();
                for (var i = 0; i < numbers.Count; i++) WriteFloat(numbers[i]);
                json.WriteEndArray();
                break;
            case IDictionary map:
                json.WriteStartObject();
                foreach (DictionaryEntry entry in map) Write((string)entry.Key, entry.Value);
                json.WriteEndObject();
                break;
            case IList list:
                json.WriteStartArray();
                for (var i = 0; i < list.Count; i++) Write(list[i]);
                json.WriteEndArray();
                break;
            default: json.WriteNullValue(); break;
        }
    }

    private void WriteFloat(float number)
    {
        if (float.IsFinite(number)) json.WriteNumberValue(number);
        else json.WriteNullValue();
    }

    private void WriteMessage(IMessage message)
    {
        switch (message)
        {
            case Q.ScoredPoint hit:
                StartPoint(hit.Id);
                json.WriteNumber("version"u8, hit.Version);
                json.WritePropertyName("score"u8);
                WriteFloat(hit.Score);
                EndPoint(hit.Payload, hit.Vectors, hit.OrderValue);
                break;
            case Q.RetrievedPoint point:
                StartPoint(point.Id);
                EndPoint(point.Payload, point.Vectors, point.OrderValue);
                break;
            case Q.PointId { HasNum: true } id: json.WriteNumberValue(id.Num); break;
            case Q.Value value: WriteValue(value); break;
            case Q.VectorOutput vector: Write(vector.Dense?.Data ?? (object)vector.Sparse); break;
            case Q.OptimizerStatus: json.WriteStringValue("ok"); break;
            case Q.KeywordPrefixParams: json.WriteBooleanValue(true); break;
            case Q.PayloadIndexParams index:
                var field = Q.PayloadIndexParams.Descriptor.FindFieldByNumber((int)index.IndexParamsCase);
                WriteFields((IMessage)field.Accessor.GetValue(index), type: field.Name.Split('_')[0]);
                break;
            case Q.SnowballParams: WriteFields(message, type: "snowball"); break;
            case Q.DisabledStemmer: WriteFields(message, type: "none"); break;
            case Q.PointId or Q.VectorsOutput or Q.NamedVectorsOutput or Q.OrderValue or Q.GroupId or Q.FacetValue
                or Q.BatchResult or Q.VectorsConfig or Q.VectorParamsMap or Q.SparseVectorConfig or Q.MaxOptimizationThreads
                or Q.BinaryQuantizationQueryEncoding or Q.StemmingAlgorithm or Q.StrictModeSparseConfig
                or Q.StrictModeMultivectorConfig:
                Write(ContentOf(message));
                break;
            default: WriteFields(message, type: null); break;
        }
    }

    /// <param name="type">The tag that tells this object from others which may stand in its place.</param>
    private void WriteFields(IMessage message, string? type)
    {
        json.WriteStartObject();
        if (type is not null) json.WriteString("type", type);
        foreach (var field in message.Descriptor.Fields.InDeclarationOrder())
        {
            if (NameOf(field) is not { } name) continue;
            var showsNull = message is Q.CollectionConfig && name is "quantization_config";
            if (field.HasPresence && !field.Accessor.HasValue(message) && !showsNull) continue;
            var value = field.Accessor.GetValue(message);
            if (value is Enum choice && !EnumNames.IsSpelled(choice)) continue;
            if (value is ICollection { Count: 0 } && name is "metadata" or "warnings" or "languages" or "custom") continue;
            Write(name, value);
        }
        json.WriteEndObject();
    }

    private void StartPoint(Q.PointId id)
    {
        json.WriteStartObject();
        json.WritePropertyName("id"u8);
        if (id.HasNum) json.WriteNumberValue(id.Num);
        else json.WriteStringValue(id.Uuid);
    }

    private void EndPoint(MapField<string, Q.Value> payload, Q.VectorsOutput? vectors, Q.OrderValue? orderValue)
    {
        if (PointParts.WasAskedFor(payload)) Write("payload", payload);
        if (vectors is not null) Write("vector", vectors);
        if (orderValue is not null) Write("order_value", orderValue);
        json.WriteEndObject();
    }

    private void WriteValue(Q.Value value)
    {
        if (value.HasIntegerValue) json.WriteNumberValue(value.IntegerValue);
        else if (value.HasBoolValue) json.WriteBooleanValue(value.BoolValue);
        else if (value.HasStringValue) json.WriteStringValue(value.StringValue);
        else if (!value.HasDoubleValue) Write(value.StructValue?.Fields ?? (object?)value.ListValue?.Values);
        else if (Payloads.LargeIntegerOf(value) is { } exact) json.WriteNumberValue(exact);
        // Without its point, a client would read 10.0 back as an integer.
        else if (double.IsInteger(value.DoubleValue) && Math.Abs(value.DoubleValue) < 1e17)
            json.WriteRawValue($"{value.DoubleValue:F1}");
        else Write(value.DoubleValue);
    }
}
