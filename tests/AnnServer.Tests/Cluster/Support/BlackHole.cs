using System.Net;
using System.Net.Sockets;

namespace AnnServer.Tests.Cluster;

/// <summary>
/// A TCP proxy before some loopback ports. While it is cut, nothing passes and nothing is closed. When it heals, what was sent
/// meanwhile arrives late, as it does when TCP sends it again.
/// </summary>
internal sealed class BlackHole : IDisposable
{
    private readonly List<TcpListener> _listeners = [];
    private volatile TaskCompletionSource? _cut;

    public BlackHole(IEnumerable<int> ports)
    {
        foreach (var port in ports)
        {
            _listeners.Add(new TcpListener(IPAddress.Loopback, 0));
            _listeners[^1].Start();
            _ = AcceptAsync(_listeners[^1], port);
        }
    }

    /// <summary>One for each of the ports.</summary>
    public IEnumerable<EndPoint> Addresses => _listeners.Select(listener => listener.LocalEndpoint);

    private Task Passage => _cut?.Task ?? Task.CompletedTask;

    public void Cut() => _cut = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Heal() => _cut?.TrySetResult();

    public void Dispose()
    {
        Heal();
        foreach (var listener in _listeners) listener.Dispose();
    }

    private async Task AcceptAsync(TcpListener listener, int port)
    {
        while (true) _ = RelayAsync(await listener.AcceptTcpClientAsync(), port);
    }

    private async Task RelayAsync(TcpClient caller, int port)
    {
        using TcpClient client = caller;
        using TcpClient server = new() { NoDelay = true };
        client.NoDelay = true;
        await Passage;
        await server.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAny(CopyAsync(client.GetStream(), server.GetStream()), CopyAsync(server.GetStream(), client.GetStream()));
        await Passage;
    }

    private async Task CopyAsync(Stream from, Stream to)
    {
        for (var buffer = new byte[65_536]; await from.ReadAsync(buffer) is > 0 and var count;)
        {
            await Passage;
            await to.WriteAsync(buffer.AsMemory(0, count));
        }
    }
}
