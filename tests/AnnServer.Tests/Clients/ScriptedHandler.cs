using System.Collections.Concurrent;
using System.Net;

namespace AnnServer.Tests.Clients;

/// <summary>Notes each call on its way to a real server, and answers the next ones itself if told to.</summary>
internal sealed class ScriptedHandler() : DelegatingHandler(new SocketsHttpHandler { UseProxy = false })
{
    private readonly ConcurrentQueue<(StatusCode Code, string? Pushback)> _refusals = new();
    private readonly ConcurrentQueue<(string Method, string? Authorization, string? Key)> _calls = new();

    public IEnumerable<string?> Authorizations => _calls.Select(call => call.Authorization);

    /// <summary>The idempotency key of each attempt.</summary>
    public List<string?> KeysOf(string method) => [.. _calls.Where(call => call.Method == method).Select(call => call.Key)];

    public int CountOf(string method) => _calls.Count(call => call.Method == method);

    public void RefuseNext(int calls, StatusCode code, string? pushback = null)
    {
        for (var i = 0; i < calls; i++) _refusals.Enqueue((code, pushback));
    }

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var key = request.Headers.TryGetValues("idempotency-key", out var keys) ? keys.Single() : null;
        _calls.Enqueue((request.RequestUri!.Segments[^1], request.Headers.Authorization?.ToString(), key));
        if (!_refusals.TryDequeue(out var refusal)) return base.SendAsync(request, cancellationToken);
        var response = new HttpResponseMessage(HttpStatusCode.OK) { Version = HttpVersion.Version20, RequestMessage = request };
        response.Content = new ByteArrayContent([]) { Headers = { ContentType = new("application/grpc") } };
        response.Headers.Add("grpc-status", $"{(int)refusal.Code}");
        if (refusal.Pushback is not null) response.Headers.Add("grpc-retry-pushback-ms", refusal.Pushback);
        return Task.FromResult(response);
    }
}
