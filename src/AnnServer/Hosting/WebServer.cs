using System.Net;
using System.Net.Sockets;
using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine;
using AnnServer.Engine.Features;
using AnnServer.Gateway;
using AnnServer.Operations;
using AnnServer.Qdrant;
using AnnServer.Qdrant.Rest;
using AnnServer.Rpc;
using AnnServer.Settings;
using AnnServer.Telemetry;
using Grpc.Core;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace AnnServer.Hosting;

/// <summary>Kestrel, with a port for gRPC and one for HTTP/1.1: without TLS, one port cannot serve both.</summary>
internal sealed class WebServer : IAsyncDisposable
{
    private const int Megabyte = 1 << 20;

    /// <summary>
    /// Searches run on pool threads. These spare ones notice deadlines and take calls while every lane is full.
    /// </summary>
    private const int SpareThreads = 16;

    /// <summary>Leaves time to close the store within the ten seconds that container runtimes allow.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(5);

    private readonly ServerSettings _settings;
    private readonly KeyRing _keys;
    private readonly WatchedFiles<TlsIdentity>? _tls;
    private readonly WebApplication _application;
    private readonly WebApplication? _qdrant;
    private ListenOptions? _grpc;
    private ListenOptions? _http;
    private ListenOptions? _qdrantGrpc;
    private ListenOptions? _qdrantHttp;

    /// <exception cref="FormatException">A file of keys or certificates cannot be used.</exception>
    public WebServer(ServerSettings settings, ILoggerFactory loggers, ServerTelemetry? telemetry = null)
    {
        _settings = settings;
        _keys = new KeyRing(settings.Access, loggers.CreateLogger<KeyRing>());
        _tls = TlsIdentity.Watch(settings.Access, loggers.CreateLogger<TlsIdentity>());
        Admission = new AdmissionControl(settings, Readiness);
        ThreadPool.GetMinThreads(out _, out var completionThreads);
        ThreadPool.SetMinThreads(AdmissionControl.BusyThreads + SpareThreads, completionThreads);

        var backend = new Backend(Readiness, new FeatureEngine(settings.Limits), settings.Limits);
        Admission.Memory.Shortage += backend.Features.DropIdleMaps;

        var runner = new OperationRunner(Admission, backend);
        _application = Build(loggers, runner, GrpcService.AddTo, ListenForNativeClients);
        Route(_application, telemetry);
        if (!settings.Qdrant.IsEnabled) return;

        // An application of its own, so that no port can reach another protocol's routes.
        _qdrant = Build(loggers, runner, QdrantGrpcService.AddTo, ListenForQdrantClients);
        RouteQdrant(_qdrant, telemetry);
    }

    public Readiness Readiness { get; } = new();

    public AdmissionControl Admission { get; }

    /// <summary>More can be mapped until the server starts. Each needs an <see cref="EndpointDescriptor"/>.</summary>
    public IEndpointRouteBuilder Routes => _application;

    public IEnumerable<Endpoint> Endpoints =>
        new[] { Routes, _qdrant }.SelectMany(routes => routes?.DataSources ?? []).SelectMany(source => source.Endpoints);

    /// <summary>With the port that was bound, once started.</summary>
    public Uri GrpcAddress => AddressOf(_grpc!.IPEndPoint!);

    /// <inheritdoc cref="GrpcAddress"/>
    public Uri HttpAddress => AddressOf(_http!.IPEndPoint!);

    /// <summary>Null unless the settings open that port.</summary>
    public Uri? QdrantGrpcAddress => _qdrantGrpc is null ? null : AddressOf(_qdrantGrpc.IPEndPoint!);

    /// <inheritdoc cref="QdrantGrpcAddress"/>
    public Uri? QdrantHttpAddress => _qdrantHttp is null ? null : AddressOf(_qdrantHttp.IPEndPoint!);

    /// <exception cref="IOException">A port could not be bound.</exception>
    public async Task StartAsync(CancellationToken cancellation)
    {
        EndpointDescriptor.CheckAll(Endpoints);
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
        try
        {
            if (_qdrant is not null) await _qdrant.StartAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new IOException(
                $"{error.Message} Choose another --qdrant-grpc-port or --qdrant-http-port; 0 picks a free one.", error);
        }
    }

    /// <summary>After <paramref name="stop"/>, lets running calls finish for a while and then cancels them.</summary>
    public Task WaitForShutdownAsync(CancellationToken stop) =>
        Task.WhenAll(_application.WaitForShutdownAsync(stop), _qdrant?.WaitForShutdownAsync(stop) ?? Task.CompletedTask);

    public async ValueTask DisposeAsync()
    {
        await _application.DisposeAsync();
        if (_qdrant is not null) await _qdrant.DisposeAsync();
        _tls?.Dispose();
        _keys.Dispose();
    }

    private WebApplication Build(
        ILoggerFactory loggers, OperationRunner runner, Action<IServiceCollection, Limits> addProtocol,
        Action<KestrelServerOptions> listen)
    {
        var builder = KestrelApplication.CreateBuilder(loggers, DrainTime, listen + SetLimits);
        builder.Services
            .AddSingleton(_settings).AddSingleton(_settings.Limits).AddSingleton(_keys).AddSingleton(Admission)
            .AddSingleton(runner).AddSingleton<Failures>().AddSingleton<IConnectionListenerFactory, InlineTransport>();
        addProtocol(builder.Services, _settings.Limits);
        Readiness.AddTo(builder.Services);
        return builder.Build();
    }

    private void Route(WebApplication application, ServerTelemetry? telemetry)
    {
        GrpcService.MapTo(application);
        application.UseStreamReuseRepair();
        telemetry?.UseIn(application, Readiness, Admission);
        Guard(application, StatusReply.WriteAsync);
        application.UseMiddleware<GatewayMiddleware>();
        OpenApiDocument.MapTo(application);
        WebConsole.ConsolePage.MapTo(application);
    }

    private void RouteQdrant(WebApplication application, ServerTelemetry? telemetry)
    {
        QdrantGrpcService.MapTo(application);
        application.UseStreamReuseRepair();
        telemetry?.ObserveCallsOf(application);
        application.Use(QdrantKeys.AcceptHeader);
        Guard(application, ErrorEnvelope.WriteAsync);
        application.Use(RestRoutes.KeepPortsApart);
        RestRoutes.MapTo(application);
    }

    /// <summary>Every request to any port passes these steps, in this order.</summary>
    private void Guard(WebApplication application, Func<HttpContext, RpcException, Task> refuse)
    {
        application.UseMiddleware<CallMiddleware>(refuse);
        application.UseMiddleware<AccessMiddleware>();
        Readiness.UseIn(application);
        application.UseMiddleware<AdmissionMiddleware>();
    }

    private Uri AddressOf(IPEndPoint listener) => new($"{(_tls is null ? Uri.UriSchemeHttp : Uri.UriSchemeHttps)}://{listener}");

    private void SetLimits(KestrelServerOptions kestrel)
    {
        var limits = kestrel.Limits;
        var memory = Admission.Memory.LimitBytes;
        // A large upsert should not wait for window updates. But what a window lets in is buffered before it is paid for.
        limits.Http2.InitialStreamWindowSize = (int)Math.Clamp(memory / 1024, Megabyte / 4, 8 * Megabyte);
        limits.Http2.InitialConnectionWindowSize = 2 * limits.Http2.InitialStreamWindowSize;
        limits.MaxConcurrentConnections = memory / Megabyte;
    }

    private void ListenForNativeClients(KestrelServerOptions kestrel)
    {
        kestrel.Listen(Inline(_settings.GrpcPort), listener => Configure(_grpc = listener, HttpProtocols.Http2));
        kestrel.Listen(_settings.Host, _settings.HttpPort, listener => Configure(_http = listener, HttpProtocols.Http1));
    }

    private void ListenForQdrantClients(KestrelServerOptions kestrel)
    {
        if (_settings.Qdrant.GrpcPort is { } grpc)
            kestrel.Listen(Inline(grpc), listener => Configure(_qdrantGrpc = listener, HttpProtocols.Http2));
        if (_settings.Qdrant.HttpPort is { } http)
            kestrel.Listen(Inline(http), listener => Configure(_qdrantHttp = listener, HttpProtocols.Http1));
    }

    private InlineTransport.Address Inline(int port) => new(_settings.Host, port);

    private void Configure(ListenOptions listener, HttpProtocols protocols)
    {
        listener.Protocols = protocols;
        if (_tls is not null)
            listener.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(_tls.Value.NewHandshake()) });
    }
}
