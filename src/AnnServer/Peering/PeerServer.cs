using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AnnServer.Admission;
using AnnServer.Cluster.Messages;
using AnnServer.Cluster.Routing;
using AnnServer.Hosting;
using AnnServer.Operations;
using AnnServer.Settings;
using Google.Protobuf;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace AnnServer.Peering;

/// <summary>
/// The port on which other nodes call this one. Each run makes its own certificate and token, and publishes them in its lease, so
/// the traffic is always encrypted and only those who can use the cluster's NATS can take part.
/// </summary>
internal sealed class PeerServer : IAsyncDisposable
{
    private readonly X509Certificate2 _certificate = NewCertificate();
    private readonly string _token = RandomNumberGenerator.GetHexString(64);
    private readonly ServerSettings _settings;
    private readonly WebApplication _application;
    private ListenOptions? _listener;

    public PeerServer(ServerSettings settings, Readiness readiness, AdmissionControl admission, ILoggerFactory loggers)
    {
        _settings = settings;
        var builder = KestrelApplication.CreateBuilder(loggers, drainTime: TimeSpan.FromSeconds(1), Configure);
        var failures = new Failures(settings.Limits, loggers.CreateLogger<Failures>());
        builder.Services.AddSingleton(new PeerRpcs(readiness, admission, failures));
        // The sender has held the request to the limits.
        builder.Services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = null);
        _application = builder.Build();
        _application.MapGrpcService<PeerRpcs>();
        _application.UseStreamReuseRepair();
        _application.Use(next => http => HasToken(http.Request) ? next(http) : RefuseAsync(http));
    }

    /// <exception cref="IOException">The port could not be bound.</exception>
    public async Task StartAsync(CancellationToken cancellation)
    {
        try
        {
            await _application.StartAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new IOException(
                $"Cannot listen for other nodes on {_settings.Host}: {error.Message} Check --host and --peer-port.", error);
        }
    }

    /// <param name="natsHost">A server that listens on all addresses gives the one by which it reaches this.</param>
    public Contact ContactFor(string natsHost)
    {
        var listensOnAll = _settings.Host.Equals(IPAddress.Any) || _settings.Host.Equals(IPAddress.IPv6Any);
        var host = _settings.Cluster.AdvertisedHost ?? (listensOnAll ? AddressTowards(natsHost) : _settings.Host).ToString();
        return new()
        {
            Address = new UriBuilder(Uri.UriSchemeHttps, host, _listener!.IPEndPoint!.Port).Uri.GetLeftPart(UriPartial.Authority),
            Certificate = ByteString.CopyFrom(_certificate.GetCertHash(HashAlgorithmName.SHA256)),
            Token = _token,
        };
    }

    public async ValueTask DisposeAsync()
    {
        await _application.StopAsync();
        await _application.DisposeAsync();
        _certificate.Dispose();
    }

    private static X509Certificate2 NewCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var made = new CertificateRequest("CN=annserver", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(20));
        // Windows cannot serve a key that is only in memory.
        return X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), password: null);
    }

    private static Task RefuseAsync(HttpContext http)
    {
        http.Response.StatusCode = StatusCodes.Status401Unauthorized;
        return Task.CompletedTask;
    }

    // Connecting a datagram socket only picks a route, and sends nothing.
    private IPAddress AddressTowards(string host)
    {
        try
        {
            using var socket = _settings.Host.AddressFamily == AddressFamily.InterNetwork
                ? new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp)
                : new Socket(SocketType.Dgram, ProtocolType.Udp);
            socket.Connect(host, port: 1);
            var own = ((IPEndPoint)socket.LocalEndPoint!).Address;
            return own.IsIPv4MappedToIPv6 ? own.MapToIPv4() : own;
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot tell this node's own address: {error.Message}. Give --advertise-host.", error);
        }
    }

    private bool HasToken(HttpRequest request) =>
        request.Headers[RemotePeer.TokenHeader] is [{ } given]
        && CryptographicOperations.FixedTimeEquals(MemoryMarshal.AsBytes(given.AsSpan()), MemoryMarshal.AsBytes(_token.AsSpan()));

    private void Configure(KestrelServerOptions kestrel)
    {
        // A scan goes at the pace of the client at its far end.
        kestrel.Limits.MinResponseDataRate = null;
        // A node that is paused or cut off would otherwise hold its scans' shards for ever.
        kestrel.Limits.Http2.KeepAlivePingDelay = kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromSeconds(15);
        kestrel.Listen(_settings.Host, _settings.Cluster.PeerPort, listener =>
        {
            (_listener = listener).Protocols = HttpProtocols.Http2;
            listener.UseHttps(new TlsHandshakeCallbackOptions
            {
                OnConnection = _ => new(new SslServerAuthenticationOptions { ServerCertificate = _certificate }),
            });
        });
    }
}
