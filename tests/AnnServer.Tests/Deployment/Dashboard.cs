using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace AnnServer.Tests.Deployment;

/// <summary>The queries of the repository's dashboard, as Grafana sends them for one job and all its instances.</summary>
internal sealed class Dashboard(string job, string collection = ".*")
{
    private readonly JsonNode _file = JsonNode.Parse(Repository.Read("deploy/grafana/dashboards/annserver.json"))!;

    /// <summary>The panels' queries, and the series that the variables are drawn from.</summary>
    public IEnumerable<string> Queries => _file["templating"]!["list"]!.AsArray()
        .Select(variable => Regex.Match((string)variable!["query"]!, @"^label_values\((.+), (\w+)\)$").Groups)
        .Select(parts => Fill(Having(parts[1].Value, parts[2].Value)))
        .Concat(Panels.SelectMany(Targets).Select(target => LabelsOf(target).Aggregate(QueryOf(target), Having)));

    private IEnumerable<JsonNode> Panels => _file["panels"]!.AsArray().OfType<JsonNode>();

    public IEnumerable<(string Query, string[] Legend)> Lines =>
        Panels.SelectMany(Targets).Select(target => (QueryOf(target), LabelsOf(target)));

    public string QueryOf(string title, int target = 0) =>
        QueryOf(Targets(Panels.Single(panel => (string?)panel["title"] == title)).ElementAt(target));

    private static IEnumerable<JsonNode> Targets(JsonNode panel) => panel["targets"]?.AsArray().OfType<JsonNode>() ?? [];

    private static string[] LabelsOf(JsonNode target) =>
        [.. Regex.Matches((string)target["legendFormat"]!, @"{{(\w+)}}").Select(match => match.Groups[1].Value)];

    /// <summary>Only the series that have this label.</summary>
    private static string Having(string query, string label) => $"({query}) unless on ({label}) vector(0)";

    private string QueryOf(JsonNode target) => Fill((string)target["expr"]!);

    private string Fill(string query) => query
        .Replace("$job", job).Replace("$instance", ".*").Replace("$collection", collection).Replace("$__rate_interval", "5m");
}
