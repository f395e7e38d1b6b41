using System.Collections;
using System.Text.Json;
using AnnServer.Engine.Model;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;
using Edit = Qdrant.Client.Grpc.PointsUpdateOperation.Types;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Rest;

#pragma warning disable CS0612 // The messages of search and recommend are deprecated.

/// <summary>Where Qdrant's JSON has another shape than its messages.</summary>
internal sealed partial class RequestReader
{
    /// <summary>From a property to the fields that it may be, in a message that has none of its own name.</summary>
    private static readonly Dictionary<string, string[]> Renamed = new()
    {
        ["vector"] = ["vectors", "vector_name"],
        ["vectors"] = ["vectors_config"],
        ["sparse_vectors"] = ["sparse_vectors_config"],
        ["with_vector"] = ["with_vectors"],
        ["searches"] = ["query_points", "search_points", "recommend_points"],
        ["shard_key"] = ["shard_key_selector"],
        ["collection"] = ["collection_name"],
        ["delete"] = ["delete_points"],
        ["quantization"] = ["quantization_config"],
        ["optimizer_config"] = ["optimizers_config"],
        ["top"] = ["limit"],
        ["turbo"] = ["turboquant"],
    };

    private static readonly string[] KindsOfQuery =
        ["nearest", "recommend", "fusion", "rrf", "order_by", "sample", "discover", "context", "formula", "relevance_feedback"];

    private static FieldDescriptor? FieldOf(MessageDescriptor type, string name) =>
        type.FindFieldByName(name)
        ?? Renamed.GetValueOrDefault(name)?.Select(type.FindFieldByName).FirstOrDefault(field => field is not null);

    private static bool StartsWith(JsonElement list, JsonValueKind kind) =>
        list.ValueKind == JsonValueKind.Array && list.GetArrayLength() > 0 && list[0].ValueKind == kind;

    private static bool NeedsInference(JsonElement json) =>
        Has(json, "model", out var model) && model.ValueKind == JsonValueKind.String;

    /// <summary>Reads a whole message. False if its JSON is an object of its fields.</summary>
    private bool ReadSpecial(JsonElement json, IMessage message)
    {
        var kind = json.ValueKind;
        var isFlag = kind is JsonValueKind.True or JsonValueKind.False;
        return message switch
        {
            // These only wrap a list, a map or a name.
            Q.DenseVector or Q.ListValue or Q.Struct or Q.NamedVectors or Q.PointsIdsList or Q.VectorsSelector
                or Q.PayloadIncludeSelector or Q.PayloadExcludeSelector or Q.HasIdCondition or Q.HasVectorCondition
                or Q.RepeatedStrings or Q.RepeatedIntegers or Q.VectorParamsMap or Q.VectorParamsDiffMap or Q.SparseVectorConfig
                or Q.SparseIndices or Q.StrictModeSparseConfig or Q.StrictModeMultivectorConfig =>
                Set(message, message.Descriptor.Fields.InDeclarationOrder()[0].Name, json),

            // What these hold does not matter: they are refused, or are only a mark.
            Q.ShardKeySelector or Q.MultiDenseVector or Q.Document or Q.DiscoverInput or Q.ContextInput or Q.Formula
                or Q.RelevanceFeedbackInput or Q.Disabled or Q.DisabledStemmer or Q.KeywordPrefixParams => true,

            Q.PointId when kind is JsonValueKind.Number or JsonValueKind.String =>
                Set(message, kind == JsonValueKind.Number ? "num" : "uuid", json),
            Q.PointId => throw Expected("an unsigned integer or a UUID"),
            Q.VectorInput when kind is JsonValueKind.Number or JsonValueKind.String => Set(message, "id", json),
            Q.Vector or Q.VectorInput when kind == JsonValueKind.Object =>
                Set(message, NeedsInference(json) ? "document" : "sparse", json),
            Q.Vector or Q.VectorInput => Set(message, StartsWith(json, JsonValueKind.Array) ? "multi_dense" : "dense", json),
            Q.Vectors => Set(message, kind == JsonValueKind.Object && !NeedsInference(json) ? "vectors" : "vector", json),
            Q.Query when Has(json, "mmr") && Has(json, "nearest") => Set(message, "nearest_with_mmr", json),
            Q.Query => !Array.Exists(KindsOfQuery, name => Has(json, name)) && Set(message, "nearest", json),
            Q.WithPayloadSelector when kind == JsonValueKind.Object => false,
            Q.WithPayloadSelector or Q.WithVectorsSelector => Set(message, isFlag ? "enable" : "include", json),
            Q.OrderBy => kind == JsonValueKind.String && Set(message, "key", json),
            Q.WithLookup => kind == JsonValueKind.String && Set(message, "collection", json),
            Q.StartFrom when kind == JsonValueKind.Number => Set(message, json.TryGetInt64(out _) ? "integer" : "float", json),
            Q.StartFrom => Set(message, "datetime", json),
            Q.IdfParams => kind == JsonValueKind.String,
            Timestamp time => ReadTime(json, time),

            Q.Condition when Has(json, "key") => Set(message, "field", json),
            Q.Condition => !Q.Condition.Descriptor.Fields.InDeclarationOrder().Any(field => IsCondition(field.Name))
                && Set(message, "filter", json),

            Q.VectorsConfig when Has(json, "size", out var size) && size.ValueKind != JsonValueKind.Object =>
                Set(message, "params", json),
            Q.VectorsConfig or Q.VectorsConfigDiff => Set(message, "params_map", json),
            Q.QuantizationConfigDiff =>
                kind == JsonValueKind.String && json.ValueEquals("Disabled") && Set(message, "disabled", json),
            Q.MaxOptimizationThreads => Set(message, kind == JsonValueKind.Number ? "value" : "setting", json),
            Q.BinaryQuantizationQueryEncoding => Set(message, "setting", json),
            Q.StemmingAlgorithm => Set(message, Has(json, "language") ? "snowball" : "disabled", json),
            Q.StopwordsSet stopwords when kind == JsonValueKind.String => Add(stopwords.Languages, ReadText(json)),
            _ => false,
        };

        bool IsCondition(string name) => name is not ("field" or "filter") && Has(json, name);
    }

    /// <summary>Reads one property. False if it is simply a field, or unknown.</summary>
    private bool ReadSpecial(string name, JsonElement json, IMessage message) => (message, name) switch
    {
        // A misspelt clause would otherwise choose every point.
        (Q.Filter, _) when !IsClause(name) =>
            throw Expected("left out: a filter has only must, should, must_not and min_should"),
        (Q.FieldCondition, "range") when json.ValueKind == JsonValueKind.Object
            && json.EnumerateObject().Any(bound => bound.Value.ValueKind == JsonValueKind.String) =>
            Set(message, "datetime_range", json),
        (Q.Match, "value") => Set(message, json.ValueKind switch
        {
            JsonValueKind.String => "keyword",
            JsonValueKind.True or JsonValueKind.False => "boolean",
            _ => "integer",
        }, json),
        (Q.Match, "any") => Set(message, StartsWith(json, JsonValueKind.Number) ? "integers" : "keywords", json),
        (Q.Match, "except") => Set(message, StartsWith(json, JsonValueKind.Number) ? "except_integers" : "except_keywords", json),

        (Q.DeletePoints or Q.ClearPayloadPoints or Edit.DeletePoints or Edit.ClearPayload, "points" or "filter") =>
            ReadSelector(name, json, message, "points"),
        (Q.SetPayloadPoints or Q.DeletePayloadPoints or Q.DeletePointVectors or Edit.SetPayload or Edit.OverwritePayload
            or Edit.DeletePayload or Edit.DeleteVectors, "points" or "filter") =>
            ReadSelector(name, json, message, "points_selector"),
        (Q.UpsertPoints upsert, "batch") => ReadColumns(json, upsert.Points),
        (Edit.PointStructList upsert, "batch") => ReadColumns(json, upsert.Points),

        (Q.SearchPoints or Q.SearchPointGroups, "vector") when Has(json, "vector", out var vector) =>
            (!Has(json, "name", out var named) || Set(message, "vector_name", named)) && ReadSearched(vector, message),
        (Q.RecommendPoints or Q.RecommendPointGroups, "positive" or "negative") => ReadExamples(name, json, message),

        (Q.CreateFieldIndexCollection, "field_schema") when json.ValueKind == JsonValueKind.String =>
            Set(message, "field_type", json),
        (Q.CreateFieldIndexCollection index, "field_schema") => Has(json, "type", out var type)
            ? Set(index.FieldIndexParams = new(), $"{EnumNames.Of(ReadEnum(type, typeof(Q.FieldType)))}_index_params", json)
            : throw Expected("a type, or an object with one"),
        (Q.KeywordIndexParams, "prefix") => json.ValueKind == JsonValueKind.False,
        (Q.CreateCollection, "init_from") => throw Refusals.Unbuilt("init_from"),
        _ => false,
    };

    /// <summary>A message cannot tell these from ones that are empty, which would be taken for a wish.</summary>
    private void CheckRequired(JsonElement json, IMessage message)
    {
        var missing = message switch
        {
            Q.PointStruct { Vectors: null } => "vector",
            Q.SetPayloadPoints or Edit.SetPayload or Edit.OverwritePayload => Lacking("payload"),
            Q.UpsertPoints or Edit.PointStructList when !Has(json, "batch") => Lacking("points"),
            Q.SparseVector => Lacking("indices") ?? Lacking("values"),
            Q.GeoPoint => Lacking("lat") ?? Lacking("lon"),
            Q.GeoRadius => Lacking("radius"),
            Q.MinShould => Lacking("min_count"),
            Q.NestedCondition => Lacking("filter"),
            Q.GetPoints => Lacking("ids"),
            _ => null,
        };
        if (missing is not null) throw Expected($"an object with {missing}");

        string? Lacking(string name) => Has(json, name) ? null : name;
    }

    private bool ReadTime(JsonElement json, Timestamp time)
    {
        (time.Seconds, time.Nanos) = Instant.Parse(ReadText(json)) ?? throw Expected($"a time, such as {Instant.Example}");
        return true;
    }

    /// <summary>Given both, the ids count and the filter does not.</summary>
    private bool ReadSelector(string name, JsonElement json, IMessage message, string field)
    {
        var selector = new Q.PointsSelector();
        Set(selector, name, json);
        var accessor = message.Descriptor.FindFieldByName(field).Accessor;
        if (name is "points" || !accessor.HasValue(message)) accessor.SetValue(message, selector);
        return true;
    }

    private bool ReadSearched(JsonElement vector, IMessage search) =>
        Has(vector, "indices", out var indices) && Has(vector, "values", out var values)
            ? Set(search, "sparse_indices", indices) && Set(search, "vector", values)
            : Set(search, "vector", vector);

    private bool ReadExamples(string name, JsonElement json, IMessage recommend)
    {
        foreach (var example in ItemsOf(json))
        {
            var isId = example.ValueKind is JsonValueKind.Number or JsonValueKind.String;
            var field = recommend.Descriptor.FindFieldByName(isId ? name : $"{name}_vectors");
            ((IList)field.Accessor.GetValue(recommend)).Add(ReadOne(example, field));
        }
        return true;
    }

    /// <summary>A batch of points as a list of ids, a list of payloads, and a list for each vector.</summary>
    private bool ReadColumns(JsonElement json, RepeatedField<Q.PointStruct> into)
    {
        if (!Has(json, "ids", out var ids) || !Has(json, "vectors", out var vectors))
            throw Expected("an object with ids and vectors");
        Q.PointStruct[] points = [.. ItemsOf(ids).Select(id => new Q.PointStruct { Id = Read<Q.PointId>(id) })];
        foreach (var point in points) point.Vectors = new() { Vectors_ = new() };
        if (vectors.ValueKind != JsonValueKind.Object) ReadVectors("", vectors);
        else foreach (var column in vectors.EnumerateObject()) ReadVectors(column.Name, column.Value);
        if (Has(json, "payloads", out var payloads))
        {
            foreach (var (point, payload) in Rows("payloads", payloads))
                if (payload.ValueKind != JsonValueKind.Null) Set(point, "payload", payload);
        }
        into.Add(points);
        return true;

        void ReadVectors(string name, JsonElement column)
        {
            foreach (var (point, vector) in Rows("vectors", column))
                point.Vectors.Vectors_.Vectors[name] = Read<Q.Vector>(vector);
        }

        IEnumerable<(Q.PointStruct, JsonElement)> Rows(string name, JsonElement column) =>
            ItemsOf(column).Count() == points.Length
                ? points.Zip(column.EnumerateArray())
                : throw Refusals.Invalid($"batch.{name}", $"there must be one for each of the {points.Length} ids");
    }

    private static bool Add(RepeatedField<string> list, string item)
    {
        list.Add(item);
        return true;
    }
}
