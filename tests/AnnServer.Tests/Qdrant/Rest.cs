using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using AnnServer.Settings;

namespace AnnServer.Tests.Qdrant;

/// <summary>Speaks Qdrant's REST to one collection. In a body or an expected value, ' stands for ".</summary>
internal sealed class Rest(Uri address, string collection, string? key = null)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public static ServerSettings OpenPorts { get; } = new() { Qdrant = new() { HttpPort = 0, GrpcPort = 0 } };

    public string Collection => collection;

    public static void AssertJson(string expected, JsonNode? actual) =>
        Assert.Equal(JsonNode.Parse(expected.Replace('\'', '"'))?.ToJsonString(), actual?.ToJsonString());

    /// <summary>Of a reply's points, such as "1 3".</summary>
    public static string IdsOf(JsonNode? points) => string.Join(' ', points!.AsArray().Select(point => point!["id"]));

    /// <param name="call">Such as "POST /points", within the collection; or "GET //aliases", from the root.</param>
    public async Task<(HttpStatusCode Status, JsonNode Body)> SendAsync(
        string call, string? body = null, params (string Name, string Value)[] headers)
    {
        var parts = call.Split(' ');
        var path = parts is [_, ['/', '/', ..] whole] ? whole[1..] : $"/collections/{collection}{parts.ElementAtOrDefault(1)}";
        using var request = new HttpRequestMessage(new(parts[0]), new Uri(address, path));
        if (body is not null) request.Content = new StringContent(body.Replace('\'', '"'), Encoding.UTF8, "application/json");
        if (key is not null) request.Headers.Add("api-key", key);
        foreach (var (name, value) in headers) request.Headers.Add(name, value);
        using var reply = await Http.SendAsync(request, Cancellation);
        return (reply.StatusCode, JsonNode.Parse(await reply.Content.ReadAsStringAsync(Cancellation))!);
    }

    /// <summary>The result of a call that must succeed.</summary>
    public async Task<JsonNode> CallAsync(string call, string? body = null)
    {
        var (status, reply) = await SendAsync(call, body);
        Assert.True(status == HttpStatusCode.OK, $"{call}: {reply}");
        return reply["result"]!;
    }

    public async Task RefusesAsync(int status, string words, string call, string? body = null)
    {
        var reply = await SendAsync(call, body);
        Assert.Contains(words, $"{reply.Body["status"]}");
        Assert.Equal(status, (int)reply.Status);
    }

    public async Task<Rest> CreateAsync(string settings, string points)
    {
        await CallAsync("PUT", settings);
        await CallAsync("PUT /points", $"{{'points': {points}}}");
        return this;
    }

    public async Task<JsonNode> QueryAsync(string body) => (await CallAsync("POST /points/query", body))["points"]!;

    public async Task<string> FilterAsync(string filter) =>
        IdsOf((await CallAsync("POST /points/scroll", $"{{'filter': {filter}}}"))["points"]);
}
