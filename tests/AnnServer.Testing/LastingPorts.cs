using System.Net;
using System.Net.Sockets;

namespace AnnServer.Testing;

/// <summary>
/// Free loopback ports for programs that must come back on the same ones. They lie below those that the system hands out, so no
/// connection takes one while its program is down.
/// </summary>
public static class LastingPorts
{
    private const int First = 12_000;
    private const int Count = 20_000;
    private const int Stride = 101;

    // Test runs that share a machine start far apart.
    private static int _next = Environment.ProcessId % Count * Stride;

    public static int Take()
    {
        while (true)
        {
            var port = First + Interlocked.Increment(ref _next) % Count;
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            {
            }
        }
    }
}
