using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Demo;

/// <summary>What <c>--demo</c> does: stores the sample, searches it, and suggests a request to try.</summary>
internal static class DemoTour
{
    private const string PreferredName = "fashion-demo";

    /// <summary>Returns the text to print.</summary>
    /// <param name="qdrant">Null unless the port for Qdrant's REST is open.</param>
    public static async Task<string> RunAsync(Database database, Uri http, Uri? qdrant, CancellationToken cancellation)
    {
        var sample = FashionSample.Read();
        var name = await StoreAsync(database, sample, cancellation);
        var request = new SearchRequest([Query.ById(sample[0].Id)]) { K = 5, Include = Parts.Metadata };
        var hits = database.GetCollection(name).Search(request, cancellation)[0].Hits;
        var rows = hits.Select(hit => $"  {hit.Point.Id,-6}{hit.Distance,8:F1}  {Label(hit.Point)}");
        return $$"""

            The collection "{{name}}" holds {{sample.Length:N0}} images from Fashion-MNIST (Zalando Research, MIT licence).
            Nearest to image {{sample[0].Id}} ({{Label(sample[0])}}), by Euclidean distance:

              id    distance  label
            {{string.Join(Environment.NewLine, rows)}}

            In another terminal, ask for the three nearest to image {{sample[1].Id}} ({{Label(sample[1])}}):

              curl -sS -H 'content-type: application/json' \
                -d '{"collection": "{{name}}", "queries": [{"id": "{{sample[1].Id}}"}], "k": 3, "include": ["PART_METADATA"]}' \
                '{{Reachable(http)}}annserver.v1.SearchService/Search'

            {{QdrantAdvice(qdrant, name, sample[1].Id)}}

            Or open the console at {{Reachable(http)}}. Ctrl+C stops the server.

            """;
    }

    private static string QdrantAdvice(Uri? qdrant, string name, string id) => qdrant is null
        ? "Add --qdrant to search it with Qdrant's clients too."
        : $$"""
            The same in Qdrant's protocol:
              curl -sS -H 'content-type: application/json' -d '{"query": {{id}}, "limit": 3, "with_payload": true}' \
                '{{Reachable(qdrant)}}collections/{{name}}/points/query'
            """;

    /// <summary>
    /// Never writes to a collection that exists: it uses an earlier demo's if that is unchanged, or else a free name.
    /// </summary>
    private static async Task<string> StoreAsync(Database database, Point[] sample, CancellationToken cancellation)
    {
        var settings = new CollectionSettings(Metric.Euclidean, FashionSample.Dimension);
        var existing = database.ListCollections().ToDictionary(info => info.Name, StringComparer.OrdinalIgnoreCase);
        var name = PreferredName;
        for (var suffix = 2; existing.TryGetValue(name, out var info); name = $"{PreferredName}-{suffix++}")
        {
            if (info.Settings != settings || info.PointCount != sample.Length) continue;
            if (Holds(database.GetCollection(info.Name), sample, cancellation)) return info.Name;
        }

        await database.CreateCollectionAsync(name, settings, cancellation);
        // A stop between the two writes would leave an empty collection, which the next demo would take for the user's.
        await database.GetCollection(name).UpsertAsync(sample, CancellationToken.None);
        return name;
    }

    private static bool Holds(Collection collection, Point[] sample, CancellationToken cancellation)
    {
        var stored = collection.Get(new([.. sample.Select(point => point.Id)]), cancellation);
        return stored.Count == sample.Length && stored.Zip(sample).All(pair =>
            Pixels(pair.First).SequenceEqual(Pixels(pair.Second)) && Label(pair.First) == Label(pair.Second));
    }

    private static ReadOnlySpan<float> Pixels(Point point) => ((Data.Dense)point.Data!).Values.Span;

    private static string? Label(Point point) =>
        point.Metadata is [{ Key: FashionSample.LabelKey, Value: { Kind: ValueKind.Text } label }] ? label.Text : null;

    private static Uri Reachable(Uri listener) =>
        listener.Host is "0.0.0.0" or "[::]" ? new UriBuilder(listener) { Host = "127.0.0.1" }.Uri : listener;
}
