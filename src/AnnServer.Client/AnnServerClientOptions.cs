namespace AnnServer.Client;

/// <summary>How an <see cref="AnnServerClient"/> reaches its server.</summary>
public sealed class AnnServerClientOptions
{
    /// <summary>Sent with every call as <c>authorization: Bearer KEY</c>. Only an https address keeps it secret.</summary>
    public string? ApiKey { get; init; }

    /// <summary>How often one request may be sent again. The default is 10, and 0 turns retries off.</summary>
    public int MaxRetries { get; init; } = 10;

    /// <summary>Replaces the default handler, for a client certificate, a private authority or a proxy. You dispose it.</summary>
    public HttpMessageHandler? HttpHandler { get; init; }
}
