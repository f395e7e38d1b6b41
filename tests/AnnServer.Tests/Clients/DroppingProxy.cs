using System.Net;
using System.Net.Sockets;

namespace AnnServer.Tests.Clients;

/// <summary>A loopback TCP proxy that can cut a connection just as the server, having done the work, starts to reply.</summary>
internal sealed class DroppingProxy : IDisposable
{
    private const int FrameHeaderBytes = 9;
    private const int HeadersFrame = 1;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly int _serverPort;
    private int _toDrop;
    private int _dropped;

    public DroppingProxy(Uri server)
    {
        _serverPort = server.Port;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Address => $"http://{_listener.LocalEndpoint}";

    public int Dropped => Volatile.Read(ref _dropped);

    public void DropNext(int replies) => Volatile.Write(ref _toDrop, replies);

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true) _ = RelayAsync(await _listener.AcceptTcpClientAsync());
    }

    private async Task RelayAsync(TcpClient caller)
    {
        using TcpClient client = caller;
        using TcpClient server = new() { NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, _serverPort);
        await Task.WhenAny(
            client.GetStream().CopyToAsync(server.GetStream()), RelayFramesAsync(server.GetStream(), client.GetStream()));
    }

    private async Task RelayFramesAsync(Stream server, Stream client)
    {
        for (var header = new byte[FrameHeaderBytes]; ;)
        {
            await server.ReadExactlyAsync(header);
            if (header[3] == HeadersFrame && Interlocked.Decrement(ref _toDrop) >= 0) break;
            byte[] frame = [.. header, .. new byte[header[0] << 16 | header[1] << 8 | header[2]]];
            await server.ReadExactlyAsync(frame.AsMemory(FrameHeaderBytes));
            await client.WriteAsync(frame);
        }

        Interlocked.Increment(ref _dropped);
    }
}
