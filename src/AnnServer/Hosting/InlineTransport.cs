using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Options;

namespace AnnServer.Hosting;

/// <summary>
/// Sockets whose bytes are handled by the thread that has them, which spares each call two hand-overs between threads. It is
/// for HTTP/2, where every request still runs on a thread of its own. Under HTTP/1.1 a search would hold up the reading of its
/// connection, and so miss that its client has left, unless the handler first moves to another thread.
/// </summary>
internal sealed class InlineTransport(IOptionsFactory<SocketTransportOptions> defaults, ILoggerFactory loggers)
    : IConnectionListenerFactory, IConnectionListenerFactorySelector
{
    public bool CanBind(EndPoint endpoint) => endpoint is Address;

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default)
    {
        var options = defaults.Create(Options.DefaultName);
        options.UnsafePreferInlineScheduling = true;
        return new SocketTransportFactory(Options.Create(options), loggers).BindAsync(endpoint, cancellationToken);
    }

    /// <summary>A listener gets this transport by listening on one of these.</summary>
    public sealed class Address(IPAddress host, int port) : IPEndPoint(host, port);
}
