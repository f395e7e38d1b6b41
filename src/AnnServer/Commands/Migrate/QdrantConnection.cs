using System.CommandLine;
using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace AnnServer.Commands;

/// <summary>Calls Qdrant's REST API with a key, and calls again after a passing failure. Every call must be repeatable.</summary>
internal sealed class QdrantConnection : IDisposable
{
    // The pauses double up to the longest, so this many take about five minutes.
    private const int MostRetries = 35;
    private const int LongestReason = 400;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestAskedPause = TimeSpan.FromMinutes(1);

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        // Deeper than either server nests a payload, so that the target is the one to judge it.
        MaxDepth = 256,
    };

    private readonly Invocation _invocation;
    private readonly HttpClient _http;
    private readonly string _keyVariable;
    private readonly string? _key;

    private QdrantConnection(Invocation invocation, Uri address, string keyVariable, string? key)
    {
        _invocation = invocation;
        _keyVariable = keyVariable;
        _key = key;
        Address = address.AbsoluteUri.TrimEnd('/');
        _http = new(new SocketsHttpHandler
        {
            // A redirect would carry the key to an address that the user never gave.
            AllowAutoRedirect = false,
            UseProxy = !address.IsLoopback,
            ConnectTimeout = TimeSpan.FromSeconds(20),
        });
        _http.Timeout = TimeSpan.FromMinutes(5);
        if (key is not null) _http.DefaultRequestHeaders.Add("api-key", key);
    }

    public string Address { get; }

    public static QdrantConnection Open(Invocation invocation, Option<string> option, string keyVariable)
    {
        // The message leaves the text out, because a URL can hold a password.
        if (!Uri.TryCreate(invocation.Get(option), UriKind.Absolute, out var address)
            || address is not { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" })
        {
            throw CommandException.Usage(
                $"{option.Name} takes an address such as http://127.0.0.1:6333. A key goes in {keyVariable}.");
        }

        var key = Environment.GetEnvironmentVariable(keyVariable)?.Trim();
        return key.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? throw CommandException.Usage($"{keyVariable} may hold only printable ASCII characters.")
            : new(invocation, address, keyVariable, key is "" ? null : key);
    }

    public static string PathOf(string collection) => $"collections/{Uri.EscapeDataString(collection)}";

    /// <summary>The product's name. A person is waiting for this first call, so it is tried only once.</summary>
    public async Task<string> GetTitleAsync()
    {
        try
        {
            return Parse<RootPage>(await SendAsync(HttpMethod.Get, "", body: null, retries: 0)).Title;
        }
        catch (RefusalException refusal)
        {
            throw new CommandException($"{refusal.Message} Is that the port of Qdrant's REST API?");
        }
    }

    public Task<T> GetAsync<T>(string path) => CallAsync<T>(HttpMethod.Get, path, body: null);

    public Task<T> PostAsync<T>(string path, object body) => CallAsync<T>(HttpMethod.Post, path, body);

    public Task ChangeAsync(HttpMethod method, string path, object body) => CallAsync<JsonElement>(method, path, body);

    public void Dispose() => _http.Dispose();

    private async Task<T> CallAsync<T>(HttpMethod method, string path, object? body)
    {
        var bytes = body is null ? null : JsonSerializer.SerializeToUtf8Bytes(body, Json);
        return Parse<Envelope<T>>(await SendAsync(method, path, bytes, MostRetries)).Result ?? throw NotQdrant();
    }

    private async Task<byte[]> SendAsync(HttpMethod method, string path, byte[]? body, int retries)
    {
        for (var attempt = 0; ; attempt++)
        {
            var pause = TimeSpan.FromTicks(Math.Min(FirstPause.Ticks << attempt, LongestPause.Ticks));
            string problem;
            try
            {
                using var request = NewRequest(method, path, body);
                using var response = await _http.SendAsync(request, _invocation.Stop);
                var reply = await response.Content.ReadAsByteArrayAsync(_invocation.Stop);
                if (response.IsSuccessStatusCode) return reply;

                problem = $"{Address} answered {(int)response.StatusCode}{ReasonIn(reply)}.";
                ThrowIfLasting(response.StatusCode, problem);
                if (response.Headers.RetryAfter?.Delta is { } asked && asked > pause)
                    pause = asked < LongestAskedPause ? asked : LongestAskedPause;
            }
            catch (Exception error)
                when (error is HttpRequestException or OperationCanceledException && !_invocation.Stop.IsCancellationRequested)
            {
                problem = $"No answer from {Address}: {WithoutKey(error.GetBaseException().Message).TrimEnd('.')}.";
            }

            if (attempt == retries) throw new CommandException(problem, ExitCode.Unavailable);
            if (attempt == 0) _invocation.Say($"{problem} Trying again.");
            await Task.Delay(pause, _invocation.Stop);
        }
    }

    private HttpRequestMessage NewRequest(HttpMethod method, string path, byte[]? body) => new(method, $"{Address}/{path}")
    {
        Content = body is null ? null : new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } },
        // A server that refuses a large body unread would otherwise break the connection before its answer is seen.
        Headers = { ExpectContinue = body?.Length > 64 << 10 },
    };

    private void ThrowIfLasting(HttpStatusCode status, string problem)
    {
        switch ((int)status)
        {
            case 401 or 403:
                throw new CommandException($"{problem} Set {_keyVariable} to a key that allows this.", ExitCode.Denied);
            case 408 or 429 or (>= 500 and not 501):
                return;
            default:
                throw new RefusalException(status, problem);
        }
    }

    /// <summary>A colon and the server's own words, if it gave any.</summary>
    private string ReasonIn(byte[] reply)
    {
        string reason;
        try
        {
            reason = JsonSerializer.Deserialize<Failure>(reply, Json)?.Status.Error ?? "";
        }
        catch (JsonException)
        {
            reason = Encoding.UTF8.GetString(reply);
        }

        reason = TerminalText.Shorten(WithoutKey(reason).Trim().TrimEnd('.'), LongestReason);
        return reason.Length == 0 ? "" : $": {reason}";
    }

    // A proxy's error page may quote the request's headers.
    private string WithoutKey(string text) => _key is null ? text : text.Replace(_key, "KEY", StringComparison.Ordinal);

    private T Parse<T>(byte[] reply)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(reply, Json) ?? throw NotQdrant();
        }
        catch (JsonException)
        {
            throw NotQdrant();
        }
    }

    private CommandException NotQdrant() => new($"{Address} does not answer as Qdrant's REST API does. Is that the right port?");

    private sealed record RootPage(string Title);

    private sealed record Envelope<T>(T? Result);

    private sealed record Failure(FailureStatus Status);

    private sealed record FailureStatus(string Error);
}
