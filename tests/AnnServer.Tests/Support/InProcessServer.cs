using AnnServer.Hosting;
using AnnServer.Settings;
using AnnServer.Storage;
using AnnServer.Telemetry;
using AnnServer.Wire;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Tests.Support;

/// <summary>
/// A whole server inside the test's process, on free loopback ports. It starts in milliseconds, and a test can give it a clock
/// or a disk. A test of signals, crashes, resident memory or the log needs a <see cref="ServerProcess"/>.
/// </summary>
internal sealed class InProcessServer : IAsyncDisposable
{
    private readonly TemporaryDirectory _directory = new();
    private Run? _run;

    public ServerSettings Settings { get; init; } = new();

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public StoreOptions Store { get; init; } = new();

    public IReadOnlyList<ReadCodec> Reads { get; init; } = ReadCodecs.All;

    public ServerTelemetry? Telemetry { get; init; }

    public Action<IEndpointRouteBuilder>? MoreRoutes { get; init; }

    public string DataDirectory => _directory.Path;

    public WebServer Web => _run!.Web;

    /// <summary>Ports change at each start, so ask again after a restart.</summary>
    public ServerConnection Connection => _run!.Connection;

    public static async Task<InProcessServer> StartNewAsync(ServerSettings settings)
    {
        var server = new InProcessServer { Settings = settings };
        await server.StartAsync();
        return server;
    }

    /// <summary>Stops first, if it is running.</summary>
    public async Task StartAsync()
    {
        await StopAsync();
        var settings = Settings with { GrpcPort = 0, HttpPort = 0 };
        var web = new WebServer(settings, NullLoggerFactory.Instance, Telemetry);
        var host = new ServerHost(web, settings, NullLoggerFactory.Instance) { Clock = Clock, Store = Store, Reads = Reads };
        try
        {
            MoreRoutes?.Invoke(web.Routes);
            await host.StartAsync(DataDirectory, Cancellation);
            _run = new(web, host, new ServerConnection(web.GrpcAddress));
        }
        catch
        {
            await host.DisposeAsync();
            await web.DisposeAsync();
            throw;
        }
    }

    public async Task StopAsync()
    {
        if (_run is not { } run) return;
        _run = null;
        run.Connection.Dispose();
        await run.Host.ServeAsync(new CancellationToken(canceled: true));
        await run.Host.DisposeAsync();
        await run.Web.DisposeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _directory.Dispose();
    }

    private sealed record Run(WebServer Web, ServerHost Host, ServerConnection Connection);
}
