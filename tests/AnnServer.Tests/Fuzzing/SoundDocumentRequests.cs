using AnnServer.Tests.Documents;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Fuzzing;

/// <summary>Valid requests on named vectors and nested metadata, drawn as the model-based test draws them.</summary>
internal static class SoundDocumentRequests
{
    private const string Name = "documents";

    public static IEnumerable<(MethodDescriptor Rpc, IMessage Request)> Setup =>
    [
        SoundRequests.Call("CreateCollection", $$"""{"name": "{{Name}}", "settings": {{RandomPoints.Settings}} }"""),
        Call(new UpsertRequest { Points = { Stored() } }),
    ];

    public static IEnumerable<(MethodDescriptor Rpc, IMessage Request)> All
    {
        get
        {
            yield return SoundRequests.Call("CreateCollection", $$"""{"name": "n", "settings": {{RandomPoints.Settings}} }""");
            yield return SoundRequests.Call("CreateCollection", """{"name": "n", "settings": {"metric": 7, "stemming": 1}}""");
            yield return SoundRequests.Call(
                "UpdateIndex", $$"""{"name": "{{Name}}", "vector": "image", "index": {"tables": 4} }""");
            yield return SoundRequests.Call(
                "UpdateAliases", """{"changes": [{"alias": "0", "collection": "dense"}, {"alias": "0"}]}""");

            var random = new Random(2);
            var points = new RandomPoints(random);
            var filters = new RandomFilters(random, points);
            var (changes, queries) = (new RandomChanges(random, points, filters), new RandomQueries(random, points, filters));
            var model = new PlainCollection();
            model.Apply(Changes.Upsert(Stored()));
            for (var round = 0; round < 8; round++)
            {
                var key = random.Pick(RandomFilters.Paths);
                var start = new ScrollPosition { Id = points.Id(), Value = points.Number() };
                yield return Call(new WriteRequest { Changes = { changes.Several()[0] } });
                yield return Call(new CountRequest { Filter = Make.All(filters.Next(), filters.Next(), filters.Next()) });
                yield return Call(queries.Next(model));
                yield return Call(queries.Next(model));
                yield return (round % 4) switch
                {
                    0 => Call(new FacetRequest { Key = key, Filter = filters.Next(), Limit = 3 }),
                    1 => Call(new ScrollRequest { OrderBy = key, Start = start, Select = queries.Choice() }),
                    2 => Call(new ScrollRequest { Filter = filters.Next(), Start = new() { Id = points.Id() }, Limit = 3 }),
                    _ => Call(new SearchRequest { Vector = "terms", Queries = { queries.Target(model, "terms") } }),
                };
            }
        }
    }

    private static Point[] Stored()
    {
        var points = new RandomPoints(new(1));
        return [.. Enumerable.Range(0, 300).Select(_ => points.Next())];
    }

    private static (MethodDescriptor, IMessage) Call(IMessage request)
    {
        request.Descriptor.FindFieldByName("collection").Accessor.SetValue(request, Name);
        return (Rpcs.All.Single(rpc => rpc.InputType == request.Descriptor), request);
    }
}
