using System.CommandLine;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver count</c> and <c>annserver facet</c>.</summary>
internal static class CountCommand
{
    public static Command Create()
    {
        var name = Flags.CollectionName();
        var where = FilterOption.Create();
        var json = Flags.Json();
        var command = new CommandWithExamples("count", "Count the points that match.",
            "count chunks --where tenant=acme", "count chunks --where 'empty(tags)'");
        command.AddAll(name, where, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var filter = FilterOption.Parse(invocation.Get(where));
            var request = new CountRequest { Collection = invocation.Get(name), Filter = filter };
            var count = $"{(await connection.Points.CountAsync(request, connection.Options)).Count}";
            invocation.Output.WriteLine(invocation.Get(json) ? JsonText.Object(("count", count)) : count);
        });
    }

    public static Command CreateFacet()
    {
        var name = Flags.CollectionName();
        var key = new Argument<string>("KEY") { Description = "A key of the metadata, or a path such as author.name" };
        var limit = Flags.Number<uint>("--limit", "N", "How many values; 10 by default");
        var where = FilterOption.Create();
        var json = Flags.Json();
        var command = new CommandWithExamples("facet", "List the commonest values of a key, and how many points hold each.",
            "facet products colour", "facet chunks author.name --where tenant=acme --limit 50");
        command.AddAll(name, key, limit, where, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var filter = FilterOption.Parse(invocation.Get(where));
            var request = new FacetRequest { Collection = invocation.Get(name), Key = invocation.Get(key), Filter = filter };
            if (invocation.Get(limit) is { } most) request.Limit = most;
            var counts = (await connection.Points.FacetAsync(request, connection.Options)).Counts;
            if (counts.Count == 0) invocation.Say($"No matching point has a value for {UserText.Quote(request.Key)}.");
            else if (!invocation.Get(json)) Tabulate(counts).Print(invocation);
            else foreach (var count in counts) invocation.Output.WriteLine(ToJson(count));
        });
    }

    private static string ToJson(FacetCount count) =>
        JsonText.Object(("value", JsonText.Of(count.Value)), ("count", $"{count.Count}"));

    private static Table Tabulate(IEnumerable<FacetCount> counts)
    {
        var table = new Table("VALUE", " POINTS");
        foreach (var count in counts) table.Add(PointDisplay.Show(count.Value), $"{count.Count:N0}");
        return table;
    }
}
