using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AnnServer.Testing;

/// <summary>One request to a receiver.</summary>
/// <param name="Body">The export's Protocol Buffers message.</param>
public sealed record OtlpExport(string Path, IReadOnlyDictionary<string, string> Headers, byte[] Body);

/// <summary>Accepts OTLP on two free loopback ports, over gRPC and over HTTP, and keeps what it is sent.</summary>
public sealed class OtlpReceiver : IAsyncDisposable
{
    private const int GrpcPrefixBytes = 5;

    private readonly ConcurrentQueue<OtlpExport> _exports = new();
    private readonly WebApplication _application;
    private ListenOptions? _grpc;
    private ListenOptions? _http;

    private OtlpReceiver()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0, listener => (_grpc = listener).Protocols = HttpProtocols.Http2);
            kestrel.Listen(IPAddress.Loopback, 0, listener => (_http = listener).Protocols = HttpProtocols.Http1);
        });
        _application = builder.Build();
        _application.Run(ReceiveAsync);
    }

    public string GrpcAddress => $"http://{_grpc!.IPEndPoint}";

    public string HttpAddress => $"http://{_http!.IPEndPoint}";

    public IReadOnlyCollection<OtlpExport> Exports => _exports;

    public static async Task<OtlpReceiver> StartAsync()
    {
        var receiver = new OtlpReceiver();
        await receiver._application.StartAsync();
        return receiver;
    }

    public ValueTask DisposeAsync() => _application.DisposeAsync();

    private async Task ReceiveAsync(HttpContext http)
    {
        using var body = new MemoryStream();
        await http.Request.Body.CopyToAsync(body);
        var isGrpc = HttpProtocol.IsHttp2(http.Request.Protocol);
        var headers = http.Request.Headers.ToDictionary(pair => pair.Key, pair => pair.Value.ToString());
        _exports.Enqueue(new OtlpExport(http.Request.Path, headers, body.ToArray()[(isGrpc ? GrpcPrefixBytes : 0)..]));

        // An empty message means that all was accepted.
        http.Response.ContentType = http.Request.ContentType;
        if (!isGrpc) return;
        await http.Response.Body.WriteAsync(new byte[GrpcPrefixBytes]);
        http.Response.AppendTrailer("grpc-status", "0");
    }
}
