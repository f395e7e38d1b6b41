using System.Net;
using AnnServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AnnServer.Tests.Hosting;

public sealed class StreamReuseTests
{
    /// <summary>The race itself comes about once in 100,000 replies, so this sets the mark that it leaves.</summary>
    [Fact]
    public async Task A_stream_that_was_left_marked_as_queued_still_sends_its_reply()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(
            kestrel => kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2));
        await using var application = builder.Build();
        var wasMarked = false;
        application.Use(next => http =>
        {
            wasMarked = StreamReuseRepair.Mark(http, isQueued: true);
            return next(http);
        });
        application.UseStreamReuseRepair();
        application.Run(http => http.Response.WriteAsync("sent"));
        await application.StartAsync(Cancellation);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            DefaultRequestVersion = HttpVersion.Version20,
            DefaultVersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };

        Assert.Equal("sent", await client.GetStringAsync(new Uri(application.Urls.Single()), Cancellation));
        Assert.True(wasMarked, "Kestrel's fields have changed. See whether it still needs the repair.");
    }
}
