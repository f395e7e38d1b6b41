using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Prints results as a table, or as a line of JSON for each query.</summary>
internal sealed class HitPrinter(Invocation invocation, bool asJson)
{
    /// <param name="results">Each with the id of its query, if that came from a file.</param>
    public void Print(IReadOnlyList<(string? Query, SearchResult Result)> results)
    {
        if (asJson) invocation.Output.Write(string.Concat(results.Select(entry => ToJson(entry.Query, entry.Result) + "\n")));
        else PrintTable(results);
    }

    public void Print(QueryResponse reply, bool isGrouped)
    {
        if (!asJson) PrintTable(isGrouped ? [.. reply.Groups] : [new HitGroup { Hits = { reply.Hits } }]);
        else if (!isGrouped) invocation.Output.WriteLine(JsonText.Object(("hits", ToJson(reply.Hits))));
        else invocation.Output.WriteLine(JsonText.Object(("groups", JsonText.List(reply.Groups.Select(ToJson)))));
    }

    private static string ToJson(string? query, SearchResult result)
    {
        var hits = ("hits", JsonText.List(result.Hits.Select(ToJson)));
        return query is null ? JsonText.Object(hits) : JsonText.Object(("query", JsonText.Quote(query)), hits);
    }

    private static string ToJson(Hit hit) => PointDisplay.ToJson(hit.Point, ("distance", JsonText.Number(hit.Distance)));

    private static string ToJson(HitGroup group) =>
        JsonText.Object(("value", JsonText.Of(group.Value)), ("hits", ToJson(group.Hits)));

    private static string ToJson(IEnumerable<ScoredHit> hits) => JsonText.List(hits.Select(hit =>
    {
        List<(string, string)> measures = [("score", JsonText.Number(hit.Score))];
        if (hit.HasDistance) measures.Add(("distance", JsonText.Number(hit.Distance)));
        return PointDisplay.ToJson(hit.Point, measures);
    }));

    private void PrintTable(IReadOnlyList<(string? Query, SearchResult Result)> results)
    {
        foreach (var (query, _) in results.Where(entry => entry.Result.Hits.Count == 0))
            invocation.Say(query is null ? "No point matches." : $"No point matches the query {UserText.Quote(query)}.");
        List<(string?[], Point)> rows = [];
        foreach (var (query, result) in results)
            foreach (var hit in result.Hits) rows.Add(([query, hit.Point.Id, $"{hit.Distance:G6}"], hit.Point));
        if (rows.Count == 0) return;
        PointDisplay.Tabulate([results[0].Query is null ? null : "QUERY", "ID", " DISTANCE"], rows).Print(invocation);
    }

    private void PrintTable(IReadOnlyList<HitGroup> groups)
    {
        List<(string?[], Point)> rows = [];
        foreach (var group in groups)
        {
            var value = group.Value is null ? null : PointDisplay.Show(group.Value);

            // Adding 0 makes 0 of a negated distance of 0.
            foreach (var hit in group.Hits) rows.Add(([value, hit.Point.Id, $"{hit.Score + 0:G6}"], hit.Point));
        }
        if (rows.Count == 0) invocation.Say("No point matches.");
        else PointDisplay.Tabulate([groups[0].Value is null ? null : "GROUP", "ID", " SCORE"], rows).Print(invocation);
    }
}
