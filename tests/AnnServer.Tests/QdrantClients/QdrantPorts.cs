using System.Text;
using System.Text.Json;

namespace AnnServer.Tests.QdrantClients;

/// <summary>A real server with both of Qdrant's ports open, which it keeps across restarts.</summary>
public class QdrantPorts : IAsyncLifetime
{
    public QdrantPorts()
        : this(key: null)
    {
    }

    internal QdrantPorts(string? key, params string[] arguments)
    {
        var restPort = LastingPorts.Take();
        Address = $"http://127.0.0.1:{restPort}";
        Process = new(["--qdrant-http-port", $"{restPort}", "--qdrant-grpc-port", $"{GrpcPort}", .. arguments]);
        Http = Rpcs.NewHttpClient(new(Address));
        if (key is null) return;
        Process.Environment["ANNSERVER_API_KEY"] = key;
        Http.DefaultRequestHeaders.Add("api-key", key);
    }

    public ServerProcess Process { get; }

    /// <summary>Of the REST port.</summary>
    public string Address { get; }

    public int GrpcPort { get; } = LastingPorts.Take();

    public HttpClient Http { get; }

    /// <summary>Sends a request such as "GET /collections", which must succeed, and returns its result.</summary>
    public async Task<JsonElement> CallAsync(string line, string? body = null)
    {
        var (status, reply) = await SendAsync(line, body is null ? null : Encoding.UTF8.GetBytes(body));
        Assert.True(status == 200, $"{line}: {status} {reply}");
        return JsonElement.Parse(reply).GetProperty("result");
    }

    public async Task<(int Status, string Reply)> SendAsync(string line, byte[]? body)
    {
        var words = line.Split(' ', 2);
        using var request = new HttpRequestMessage(new(words[0]), Address + words[1]);
        if (body is not null)
            request.Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
        using var response = await Http.SendAsync(request, Cancellation);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync(Cancellation));
    }

    /// <summary>Every point, with its vectors and payload, in order of id.</summary>
    public async Task<JsonElement> PointsAsync(string collection) => (await CallAsync(
        $"POST /collections/{collection}/points/scroll", """{"limit": 10000, "with_vector": true}""")).GetProperty("points");

    public async ValueTask InitializeAsync() => await Process.StartAsync();

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        Http.Dispose();
        return Process.DisposeAsync();
    }
}

/// <summary>The tests that share one such server.</summary>
[CollectionDefinition(nameof(QdrantPorts))]
public sealed class QdrantPortsUsers : ICollectionFixture<QdrantPorts>;
