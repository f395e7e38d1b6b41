using System.Net;
using AnnServer.Access;
using Microsoft.AspNetCore.Http;

namespace AnnServer.Tests.Access;

/// <summary>Sends the headers that a browser would, to a server on loopback with no key.</summary>
public sealed class BrowserTests(SharedServer server)
{
    [Theory]
    [InlineData("127.0.0.1:PORT", null, null, true)]
    [InlineData("localhost:PORT", "http://localhost:PORT", "same-origin", true)]
    [InlineData("[::1]:PORT", "http://[::1]:PORT", null, true)]
    [InlineData("127.0.0.1:PORT", "https://other.example", "cross-site", false)]
    [InlineData("127.0.0.1:PORT", "null", null, false)]
    [InlineData("localhost:PORT", "http://localhost:1", null, false)]
    [InlineData("127.0.0.1:PORT", null, "cross-site", false)]
    [InlineData("rebound.example:PORT", "http://rebound.example:PORT", "same-origin", false)]
    [InlineData("rebound.example:PORT", null, null, false)]
    [InlineData("127.0.0.1.rebound.example:PORT", null, null, false)]
    [InlineData("localhost.rebound.example:PORT", null, null, false)]
    public async Task Only_the_servers_own_origin_gets_through(string host, string? origin, string? site, bool isAllowed)
    {
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        var port = $"{server.HttpAddress.Port}";
        (HttpMethod Verb, string Path)[] routes =
            [(HttpMethod.Post, Rpcs.Named("ListCollections").Path()), (HttpMethod.Get, "/openapi.json")];
        foreach (var (verb, path) in routes)
        {
            using var request = new HttpRequestMessage(verb, path) { Headers = { Host = host.Replace("PORT", port) } };
            if (origin is not null) request.Headers.Add("Origin", origin.Replace("PORT", port));
            if (site is not null) request.Headers.Add("Sec-Fetch-Site", site);

            using var response = await http.SendAsync(request, Cancellation);

            Assert.Equal(isAllowed ? HttpStatusCode.OK : HttpStatusCode.Forbidden, response.StatusCode);
            Assert.False(response.Headers.Contains("Access-Control-Allow-Origin"));
        }
    }

    [Theory]
    [InlineData("text/plain")]
    [InlineData("application/x-www-form-urlencoded")]
    public async Task What_a_form_can_send_is_refused_even_with_no_origin(string type)
    {
        var collection = await server.CreateAsync(dimension: 1);
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        using var body = new StringContent($$"""{"name": "{{collection.Name}}"}""", null, type);

        using var response = await http.PostAsync(Rpcs.Named("DeleteCollection").Path(), body, Cancellation);

        Assert.Contains("content-type: application/json", (await response.ReadStatusAsync()).Detail);
        Assert.Equal(0, await collection.CountAsync());
    }

    [Fact]
    public void In_a_container_a_page_may_not_read_through_a_get_either()
    {
        var request = new DefaultHttpContext { Request = { Method = "GET", Host = new("annserver.example:6333") } }.Request;
        BrowserGuard.Check(request, listensOnLoopback: false, isPage: false, isCall: true);

        request.Headers.UserAgent = "Mozilla/5.0";

        Assert.Throws<Engine.EngineException>(
            () => BrowserGuard.Check(request, listensOnLoopback: false, isPage: false, isCall: true));
    }

    [Fact]
    public void In_a_container_a_program_may_use_the_services_name_but_a_page_may_not()
    {
        var request = new DefaultHttpContext { Request = { Scheme = "http", Host = new("annserver.example:7411") } }.Request;
        BrowserGuard.Check(request, listensOnLoopback: false, isPage: false);

        request.Headers.Origin = "http://annserver.example:7411";

        Assert.Throws<Engine.EngineException>(() => BrowserGuard.Check(request, listensOnLoopback: false, isPage: false));
    }
}
