using System.Net;
using System.Net.Sockets;
using AnnServer.Engine;
using AnnServer.Rpc;
using AnnServer.Settings;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AnnServer.Hosting;

/// <summary>Kestrel, with a port for gRPC and one for HTTP/1.1: without TLS, one port cannot serve both.</summary>
internal sealed class WebServer : IAsyncDisposable
{
    private const int Megabyte = 1 << 20;

    /// <summary>
    /// Searches run on pool threads. These spare ones notice deadlines and take calls while every core is busy.
    /// </summary>
    private const int SpareThreads = 32;

    /// <summary>Leaves time to close the store within the ten seconds that container runtimes allow.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(5);

    private readonly ServerSettings _settings;
    private readonly WebApplication _application;
    private ListenOptions? _grpc;
    private ListenOptions? _http;

    public WebServer(ServerSettings settings, Database database, ILoggerFactory loggers)
    {
        _settings = settings;
        ThreadPool.GetMinThreads(out _, out var completionThreads);
        ThreadPool.SetMinThreads(Environment.ProcessorCount + SpareThreads, completionThreads);

        // The empty builder reads no appsettings.json and no ASPNETCORE_* variable, so our settings are the only ones.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Configure);
        builder.Services
            .Configure<HostOptions>(host => host.ShutdownTimeout = DrainTime)
            .AddSingleton(loggers)
            .AddSingleton<IMemoryPoolFactory<byte>, LargeBlockPool>()
            .AddRpcServices(database, settings.Limits);

        _application = builder.Build();
        _application.UseStreamReuseRepair();
        _application.MapRpcServices();
        _application.MapHealthChecks("/healthz");
    }

    /// <summary>With the port that was bound, once started.</summary>
    public IPEndPoint GrpcEndPoint => _grpc!.IPEndPoint!;

    /// <inheritdoc cref="GrpcEndPoint"/>
    public IPEndPoint HttpEndPoint => _http!.IPEndPoint!;

    /// <exception cref="IOException">A port could not be bound.</exception>
    public async Task StartAsync(CancellationToken cancellation)
    {
        try
        {
            await _application.StartAsync(cancellation);
        }
        catch (IOException error)
        {
            throw new IOException($"{error.Message} Choose another --grpc-port or --http-port; 0 picks a free one.", error);
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot listen on {_settings.Host}, ports {_settings.GrpcPort} and {_settings.HttpPort}: " +
                $"{error.Message}. Check --host, --grpc-port and --http-port.", error);
        }
    }

    /// <summary>After <paramref name="stop"/>, lets running calls finish for a while and then cancels them.</summary>
    public Task WaitForShutdownAsync(CancellationToken stop) => _application.WaitForShutdownAsync(stop);

    public ValueTask DisposeAsync() => _application.DisposeAsync();

    private void Configure(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;
        // gRPC enforces the request limit, from the length at the head of each message.
        kestrel.Limits.MaxRequestBodySize = null;
        // A large upsert should not wait for window updates.
        kestrel.Limits.Http2.InitialStreamWindowSize = 8 * Megabyte;
        kestrel.Limits.Http2.InitialConnectionWindowSize = 16 * Megabyte;
        kestrel.Listen(_settings.Host, _settings.GrpcPort, listener => (_grpc = listener).Protocols = HttpProtocols.Http2);
        kestrel.Listen(_settings.Host, _settings.HttpPort, listener => (_http = listener).Protocols = HttpProtocols.Http1);
    }
}
