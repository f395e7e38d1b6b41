using Grpc.Core;
using Grpc.Net.Client;

namespace AnnServer.Client.Internal;

internal static class Transport
{
    public static GrpcChannel Open(string address, HttpMessageHandler? handler)
    {
        if (!Uri.TryCreate(address, UriKind.Absolute, out var uri) || uri.Scheme is not ("http" or "https"))
            throw new ArgumentException("The address must be a URL such as http://127.0.0.1:7410.", nameof(address));
        return GrpcChannel.ForAddress(uri, new()
        {
            HttpHandler = handler ?? new SocketsHttpHandler { EnableMultipleHttp2Connections = true, UseProxy = !uri.IsLoopback },
            DisposeHttpClient = handler is null,
            // The server bounds its replies.
            MaxReceiveMessageSize = null,
            // Calls fail at once between attempts to connect, so the default of two minutes would outlast every retry.
            InitialReconnectBackoff = RetryRule.FirstWait,
            MaxReconnectBackoff = TimeSpan.FromSeconds(1),
        });
    }

    /// <summary>Gives each call headers of its own, with the key among them unless the caller has set one.</summary>
    public static Func<Metadata, Metadata> Authorization(string? apiKey)
    {
        // A key that was read from a file often ends in a line break.
        var key = apiKey?.Trim();
        if (string.IsNullOrEmpty(key)) return headers => headers;
        if (key.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            throw new ArgumentException("An API key must be printable ASCII on one line.", nameof(apiKey));
        var header = new Metadata.Entry("authorization", $"Bearer {key}");
        return headers => headers.Get(header.Key) is null ? [.. headers, header] : headers;
    }
}
