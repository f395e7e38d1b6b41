using System.Net.Sockets;
using System.Security.Authentication;
using AnnServer.Client.Internal;
using AnnServer.Engine;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Says why a call failed in the user's terms.</summary>
internal static class RpcFailure
{
    public static CommandException Explain(RpcException error, Connection connection)
    {
        var detail = error.Status.Detail;
        if (error.Status.DebugException is { } cause and not OperationCanceledException) return Unreachable(cause, connection);
        return error.StatusCode switch
        {
            StatusCode.Unauthenticated when error.Reason() == ErrorReason.CertificateMissing.ToWire() =>
                new("The server needs a client certificate. Pass --client-certificate and --client-key.", ExitCode.Denied),
            StatusCode.Unauthenticated when !connection.HasKey =>
                new("The server needs an API key. Set ANNSERVER_API_KEY, or pass --api-key.", ExitCode.Denied),
            StatusCode.Unauthenticated or StatusCode.PermissionDenied => new(detail, ExitCode.Denied),
            StatusCode.Unavailable or StatusCode.DeadlineExceeded => new(detail, ExitCode.Unavailable),
            StatusCode.ResourceExhausted when error.RetryAfter() is not null => new(detail, ExitCode.Unavailable),
            StatusCode.Unimplemented =>
                new($"{connection.Address} does not have this call. Is it the gRPC port of an AnnServer " +
                "as new as this program?"),
            _ => new(detail),
        };
    }

    private static CommandException Unreachable(Exception cause, Connection connection)
    {
        List<Exception> chain = [];
        for (var link = cause; link is not null; link = link.InnerException) chain.Add(link);
        var advice = chain switch
        {
            _ when chain.Exists(link => link is SocketException { SocketErrorCode: not SocketError.ConnectionReset }) =>
                "Start one with `annserver serve --data DIR`, or name another with --server.",
            _ when chain.Exists(link => link is AuthenticationException) =>
                "Use http:// for a server without TLS, or name the authority that signed its certificate with --ca-certificate.",
            _ when connection.UsesTls => "Check that this is the gRPC port, and that the server trusts any --client-certificate.",
            _ => "Check that the server is running, that this is its gRPC port, and whether it wants https://.",
        };

        // A server that does not trust the client's certificate hangs up after the handshake.
        var reason = chain[^1] is ObjectDisposedException ? "The server closed the connection" : chain[^1].Message.TrimEnd('.');
        return new($"No answer from a server at {connection.Address}: {reason}. {advice}", ExitCode.Unavailable);
    }
}
