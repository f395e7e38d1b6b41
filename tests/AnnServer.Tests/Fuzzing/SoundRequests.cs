using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Fuzzing;

/// <summary>Valid requests for a collection of each kind, which the fuzzer starts from.</summary>
internal static class SoundRequests
{
    private const string Filter = """
        {"all": {"filters": [{"between": {"key": "n", "gte": {"integer": 1}, "lt": {"number": 900.5}}},
          {"any": {"filters": [{"exists": "n"}, {"negate": {"match": {"key": "n", "values": [{"text": "a"}]}}}]}}]}}
        """;

    private static readonly (string Name, string Settings, Func<int, Data> DataOf)[] Kinds =
    [
        ("dense", """ "metric": 2, "dimension": 3""", i => Dense(i % 7, i % 11, i % 13)),
        ("sparse", """ "metric": 4, "dataKind": 2""", i => Sparse((9, 1 + i % 7), ((uint)i % 9, 2))),
        ("bits", """ "metric": 5, "dimension": 16""", i => Bits((byte)i, (byte)(i * 7))),
        ("tokens", """ "metric": 6""", i => Tokens("a", $"b{i % 7}", $"c{i % 11}")),
        ("text", """ "metric": 6, "tokenizer": {"characters": 3}""", i => Text($"Straße number {i}")),
    ];

    /// <summary>Creates and fills the collections.</summary>
    public static IEnumerable<(MethodDescriptor Rpc, IMessage Request)> Setup => Kinds.SelectMany(kind => new[]
    {
        Call("CreateCollection", $$$"""{"name": "{{{kind.Name}}}", "settings": {{{{kind.Settings}}}, "index": {"seed": 1} } }"""),
        (Rpcs.Named("Upsert"), Upsert(kind.Name, kind.DataOf, 300)),
    }).Concat(SoundDocumentRequests.Setup);

    public static (MethodDescriptor Rpc, IMessage Request)[] All { get; } =
    [
        .. Rpcs.All.Where(rpc => rpc.Name != "DeleteCollection").Select(rpc => Call(rpc.Name, NamingDense(rpc))),
        .. Kinds.SelectMany(kind => ForCollection(kind.Name, kind.Settings, kind.DataOf)),
        .. SoundDocumentRequests.All,
        Call("DeleteCollection", """{"name": "n"}"""),
        Call("PlanIndex", """{"metric": 2, "dimension": 8, "pointCount": 1000, "radius": 0.2, "approximation": 2}"""),
        Call("PlanIndex", """{"metric": 6, "pointCount": 1000, "radius": 0.2, "failureProbability": 0.1}"""),
        Call("HashFeatures",
            $$"""{"inputs": [{{Kinds[4].DataOf(1)}}, {{Kinds[1].DataOf(1)}}], "copies": 2, "tasks": ["a", "b"]}"""),
        Call("EncodeMatrix", """{"entries": [1, 0.5, 0.5, 1], "columns": 2, "bits": 16}"""),
        Kernel("""{"laplacianL1": {"sigma": 1, "shiftedGrids": {"count": 2}}}""", 0),
        Kernel("""{"laplacianL2": {"sigma": 1, "poissonSlabs": {}}}""", 0),
        Kernel("""{"erfc": {"sigma": 1}}""", 0),
        Kernel("""{"gaussian": {"sigma": 1, "ballCarving": {"projectedDimension": 2}}}""", 0),
        Kernel("""{"innerProduct": {"maxDataNorm": 9, "maxQueryNorm": 9, "side": 1}}""", 0),
        Kernel("""{"hamming": {"power": 2}}""", 2),
        Kernel("""{"jaccard": {"tokenizer": {"words": 1}}}""", 4),
    ];

    private static string NamingDense(MethodDescriptor rpc) =>
        rpc.InputType.Fields.InDeclarationOrder().FirstOrDefault(field => field.Name is "name" or "collection") is { } field
            ? $$"""{"{{field.Name}}": "dense"}"""
            : "{}";

    private static IEnumerable<(MethodDescriptor, IMessage)> ForCollection(string name, string settings, Func<int, Data> dataOf)
    {
        var scope = $$""" "collection": "{{name}}", "filter": {{Filter}}""";
        var query = $$"""{"data": {{dataOf(5)}} }""";
        return
        [
            (Rpcs.Named("Upsert"), Upsert(name, dataOf, 2)),
            Call("CreateCollection", $$"""{"name": "n", "settings": { {{settings}}, "index": {"tables": 4} } }"""),
            Call("UpdateIndex", $$"""{"name": "{{name}}", "index": {"tables": 4, "hashesPerTable": 2} }"""),
            Call("Get", $$"""{"collection": "{{name}}", "ids": ["1", "2"]}"""),
            Call("Delete", $$"""{"collection": "{{name}}", "ids": {"ids": ["0"]} }"""),
            Call("Export", $"{{{scope}}}"),
            Call("Search", $$"""{ {{scope}}, "queries": [{{query}}, {"id": "9"}], "k": 3, "include": [1, 2]}"""),
            Call("Search", $$"""{"collection": "{{name}}", "queries": [{{query}}], "accuracy": {"guaranteedRecall": 0.9} }"""),
            Call("FindNear", $$"""{ {{scope}}, "query": {{query}}, "radius": 0.5, "approximation": 2}"""),
            Call("FindWithin", $$"""{"collection": "{{name}}", "query": {{query}}, "radius": 0.5}"""),
            Call("FindPairs", $$"""{"collection": "{{name}}", "radius": 0.1, "accuracy": {"expectedRecall": 0.9} }"""),
        ];
    }

    private static UpsertRequest Upsert(string name, Func<int, Data> dataOf, int count) => new()
    {
        Collection = name,
        Points = { Enumerable.Range(0, count).Select(i => Point($"{i}", dataOf(i)).With("n", i).With("list", ListOf(1.5, "a"))) },
    };

    private static (MethodDescriptor, IMessage) Kernel(string kernel, int kind) =>
        Call("MapKernel", $$"""{"kernel": {{kernel}}, "dimension": 16, "inputs": [{{Kinds[kind].DataOf(1)}}]}""");

    public static (MethodDescriptor, IMessage) Call(string rpc, string json) =>
        (Rpcs.Named(rpc), Rpcs.Named(rpc).InputType.Parser.ParseJson(json));
}
