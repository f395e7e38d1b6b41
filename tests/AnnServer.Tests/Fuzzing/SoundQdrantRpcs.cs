using Google.Protobuf;
using Google.Protobuf.Reflection;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Tests.Fuzzing;

/// <summary>Valid requests for Qdrant's RPCs, on the collection that <see cref="SoundQdrantRequests.Setup"/> makes.</summary>
internal static class SoundQdrantRpcs
{
    private const string Dense = """{"dense": {"data": [1, 2]}}""";
    private const string Sparse = """{"sparse": {"indices": [1, 5], "values": [0.5, 2]}}""";
    private const string First = """{"points": {"ids": [{"num": 1}]}}""";
    private const string Payload = """{"n": {"doubleValue": 1}, "a": {"listValue": {"values": [{"structValue": {}}]}}}""";

    private const string Filter = """
        {"should": [{"field": {"key": "k", "match": {"keyword": "red"}}}, {"field": {"key": "n", "range": {"gt": 1}}},
          {"field": {"key": "at", "datetimeRange": {"lt": "2021-01-01T00:00:00Z"}}}, {"hasId": {"hasId": [{"num": 2}]}},
          {"field": {"key": "g", "geoRadius": {"center": {"lat": 10, "lon": 20}, "radius": 5}}},
          {"nested": {"key": "a", "filter": {"mustNot": [{"isNull": {"key": "b"}}]}}}]}
        """;

    public static IReadOnlyList<(MethodDescriptor Rpc, IMessage Request)> All { get; } =
    [
        Call("Get", """ "ids": [{"num": 1}], "withVectors": {"enable": true}, "withPayload": {"include": {"fields": ["a"]}} """),
        Call("Count", $""" "filter": {Filter} """),
        Call("Scroll", """ "limit": 2, "offset": {"num": 1} """),
        Call("Scroll", """ "orderBy": {"key": "n", "startFrom": {"float": 1}} """),
        Call("Search", """ "vector": [1, 2], "limit": 2, "offset": 1, "scoreThreshold": 0.1 """),
        Call("Recommend", """ "positive": [{"num": 1}], "negativeVectors": [{"data": [1, 2]}], "limit": 2 """),
        Call("Query", $$""" "query": {"nearestWithMmr": {"nearest": {{Dense}}, "mmr": {"diversity": 0.5} } } """),
        Call("Query", $$"""
            "prefetch": [{"query": {"nearest": {{Sparse}} }, "using": "s"}, {"query": {"nearest": {{Dense}} } }],
            "query": {"fusion": "RRF"}
            """),
        Call("QueryGroups", $$""" "query": {"nearest": {{Dense}} }, "groupBy": "n", "groupSize": 2 """),
        Call("Facet", """ "key": "k", "limit": 2 """),
        Call("SearchMatrixPairs", """ "sample": 3, "limit": 2 """),
        Call("Upsert", $$""" "points": [{"id": {"num": 4}, "vectors": {"vector": {{Dense}} }, "payload": {{Payload}} }] """),
        Call("UpdateVectors",
            $$""" "points": [{"id": {"num": 1}, "vectors": {"vectors": {"vectors": {"s": {{Sparse}} } } } }] """),
        Call("SetPayload", $""" "payload": {Payload}, "pointsSelector": {First} """),
        Call("UpdateBatch", $$""" "operations": [{"deletePayload": {"keys": ["f"], "pointsSelector": {{First}} } }] """),
        Call("Delete", """ "points": {"points": {"ids": [{"num": 4}]}} """),
        Call("CreateFieldIndex", """ "fieldName": "u", "fieldType": "FieldTypeText" """),
        Call("Get", "", Q.Collections.Descriptor),
        Call("Update", $$""" "hnswConfig": {"m": 8}, "metadata": {{Payload}} """, Q.Collections.Descriptor),
    ];

    private static (MethodDescriptor, IMessage) Call(string name, string fields, ServiceDescriptor? service = null)
    {
        var rpc = (service ?? Q.Points.Descriptor).FindMethodByName(name);
        var request = rpc.InputType.Parser.ParseJson($"{{{fields}}}");
        rpc.InputType.FindFieldByName("collection_name").Accessor.SetValue(request, "fuzzed");
        return (rpc, request);
    }
}
