using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Prints results as a table, or as a line of JSON for each query.</summary>
internal sealed class HitPrinter(Invocation invocation, bool asJson)
{
    // Past this many keys, columns would be too narrow to read.
    private const int MostKeyColumns = 6;

    /// <param name="results">Each with the id of its query, if that came from a file.</param>
    public void Print(IReadOnlyList<(string? Query, SearchResult Result)> results)
    {
        if (asJson) invocation.Output.Write(string.Concat(results.Select(entry => ToJson(entry.Query, entry.Result) + "\n")));
        else PrintTable(results);
    }

    private static string ToJson(string? query, SearchResult result)
    {
        var hits = ("hits", JsonText.List(result.Hits.Select(ToJson)));
        return query is null ? JsonText.Object(hits) : JsonText.Object(("query", JsonText.Quote(query)), hits);
    }

    private static string ToJson(Hit hit)
    {
        List<(string, string)> entries = [("id", JsonText.Quote(hit.Point.Id)), ("distance", JsonText.Number(hit.Distance))];
        if (hit.Point.Data is { HasText: true }) entries.Add(("text", JsonText.Quote(hit.Point.Data.Text)));
        return JsonText.Object([.. entries, ("metadata", JsonText.Of(hit.Point.Metadata))]);
    }

    private static string Show(Value? value) => value is null ? "" : value.HasText ? value.Text : JsonText.Of(value);

    private void PrintTable(IReadOnlyList<(string? Query, SearchResult Result)> results)
    {
        var hits = results.SelectMany(entry => entry.Result.Hits.Select(hit => (entry.Query, hit.Point, hit.Distance))).ToList();
        foreach (var (query, _) in results.Where(entry => entry.Result.Hits.Count == 0))
            invocation.Say(query is null ? "No point matches." : $"No point matches the query {UserText.Quote(query)}.");
        if (hits.Count == 0) return;

        var keys = hits.SelectMany(hit => hit.Point.Metadata.Keys).Distinct().Order(StringComparer.Ordinal).ToList();
        var hasKeyColumns = keys.Count <= MostKeyColumns;
        var table = new Table([
            hits[0].Query is null ? null : "QUERY", "ID", " DISTANCE", hits[0].Point.Data is null ? null : "TEXT",
            .. hasKeyColumns ? keys : ["METADATA"]]);
        foreach (var (query, point, distance) in hits)
        {
            table.Add([
                query, point.Id, $"{distance:G6}", point.Data?.Text,
                .. hasKeyColumns
                    ? keys.Select(key => Show(point.Metadata.GetValueOrDefault(key)))
                    : [JsonText.Of(point.Metadata)]]);
        }
        table.Print(invocation);
    }
}
