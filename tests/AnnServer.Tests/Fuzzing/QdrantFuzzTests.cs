using System.Text;
using System.Text.Json;
using AnnServer.Tests.QdrantClients;
using Google.Protobuf;

namespace AnnServer.Tests.Fuzzing;

public sealed class QdrantFuzzTests : IAsyncLifetime
{
    private const long MemoryLimit = 512 << 20;

    private static readonly int[] AcceptableStatuses = [200, 400, 404, 405, 409, 413, 422];

    private static readonly StatusCode[] AcceptableCodes =
        [StatusCode.OK, StatusCode.InvalidArgument, StatusCode.NotFound, StatusCode.AlreadyExists, StatusCode.FailedPrecondition];

    private static readonly string[] PathParts =
        ["", "%20", "%2F", "%FF", "%0A", "-1", "18446744073709551616", "é😀", "aliases", "points", "a%5B", new('x', 1_025)];

    private static readonly string[] Parameters =
        ["wait=false", "wait=2", "wait", "timeout=0", "timeout=-1", "timeout=99999999999999", "ordering=x", "consistency=0", "%"];

    // A low limit keeps the valid mutants quick.
    private readonly QdrantPorts _server = new(key: null, "--memory-limit-bytes", $"{MemoryLimit}", "--max-dimension", "64");
    private readonly List<string> _failures = [];
    private readonly Mutator _mutator = new(seed: 1);
    private readonly JsonMutator _json = new(seed: 1, SoundQdrantRequests.All.Select(request => request.Body).OfType<string>());

    public ValueTask InitializeAsync() => _server.InitializeAsync();

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task No_request_makes_the_server_fail_or_harms_what_is_stored()
    {
        using var grpc = new ServerConnection(new($"http://127.0.0.1:{_server.GrpcPort}"));
        await _server.CallAsync("PUT /collections/bystander", """{"vectors": {"size": 1, "distance": "Dot"}}""");
        await _server.CallAsync(
            "PUT /collections/bystander/points", """{"points": [{"id": 1, "vector": [2], "payload": {"a": 3}}]}""");
        var untouched = await StoredAsync("bystander");

        // A request that is refused even when sound would put only its refusal to the test.
        foreach (var (line, body) in SoundQdrantRequests.Setup.Concat(SoundQdrantRequests.All))
            await _server.CallAsync(Expand(line), body);
        await ResetAsync();
        foreach (var (rpc, request) in SoundQdrantRpcs.All)
            await grpc.Channel.CallAsync(rpc.Path(), request.ToByteArray(), Options);

        var rounds = Effort.Of(1_600, whenLong: 100_000);
        var succeeded = 0;
        for (var round = 0; round < rounds; round++)
        {
            if (round % 200 == 0) await ResetAsync();
            if (await (round % 4 == 0 ? SpoilRpcAsync(grpc) : SpoilRestAsync(round))) succeeded++;
        }

        Assert.True(_failures.Count == 0, $"{string.Join('\n', _failures)}\n{_server.Process.Output}");
        Assert.InRange(succeeded, rounds / 20, rounds);
        Assert.InRange(_server.Process.PeakBytes(), 0, MemoryLimit);
        Assert.DoesNotMatch("Exception|fail:|crit:", _server.Process.Output);
        var fuzzed = await StoredAsync("fuzzed");
        await _server.Process.RestartAsync();
        Assert.Equal(untouched, await StoredAsync("bystander"));
        Assert.Equal(fuzzed, await StoredAsync("fuzzed"));
    }

    private static string Expand(string line) => line.Replace("~", "/collections/fuzzed", StringComparison.Ordinal);

    private static byte[]? Bytes(string? body) => body is null ? null : Encoding.UTF8.GetBytes(body);

    private async Task<string> StoredAsync(string collection) => (await _server.PointsAsync(collection)).GetRawText();

    private async Task ResetAsync()
    {
        // Whatever the mutants have stored must still be readable.
        await SendAsync("GET ~", null);
        await SendAsync("POST ~/points/scroll", Bytes("""{"limit": 1000, "with_vector": true}"""));
        foreach (var (line, body) in SoundQdrantRequests.Setup) await _server.CallAsync(Expand(line), body);
    }

    private async Task<bool> SpoilRpcAsync(ServerConnection grpc)
    {
        var (rpc, sound) = _mutator.Pick(SoundQdrantRpcs.All);
        var request = _mutator.Spoil(sound);
        var status =
            await grpc.Channel.SendAsync(rpc.Path(), request.ToByteArray(), Options.WithDeadline(DateTime.UtcNow.AddMinutes(2)));
        if (!AcceptableCodes.Contains(status.StatusCode))
            _failures.Add($"{rpc.Name} {request.ToByteString().ToBase64()}: {status}");
        return status.StatusCode == StatusCode.OK;
    }

    private Task<bool> SpoilRestAsync(int round)
    {
        var (line, body) = _mutator.Pick(SoundQdrantRequests.All);
        return (round % 8, body) switch
        {
            (1, _) or (_, null) => SendAsync(SpoilLine(line), Bytes(body)),
            (2, _) => SendAsync(line, _mutator.Spoil(Bytes(body)!)),
            _ => SendAsync(line, Bytes(_json.Spoil(body))),
        };
    }

    /// <summary>Returns whether it succeeded. A call that hangs fails the test when the client's time is up.</summary>
    private async Task<bool> SendAsync(string line, byte[]? body)
    {
        var (status, reply) = await _server.SendAsync(Expand(line), body);
        var isJson = Record.Exception(() => JsonElement.Parse(reply, new() { MaxDepth = 256 })) is null;
        if (!AcceptableStatuses.Contains(status) || !isJson)
            _failures.Add($"{line} {Encoding.UTF8.GetString(body ?? [])}: {status} {reply}");
        return status == 200;
    }

    /// <summary>Replaces one part of the path, or adds a parameter.</summary>
    private string SpoilLine(string line)
    {
        var parts = Expand(line).Split('?')[0].Split('/');
        var place = _mutator.Pick([.. Enumerable.Range(0, parts.Length)]);
        if (place == 0) return $"{string.Join('/', parts)}?{_mutator.Pick(Parameters)}";
        parts[place] = _mutator.Pick(PathParts);
        return string.Join('/', parts);
    }
}
