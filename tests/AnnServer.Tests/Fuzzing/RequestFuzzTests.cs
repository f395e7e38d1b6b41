using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Fuzzing;

public sealed class RequestFuzzTests
{
    private const long MemoryLimit = 512 << 20;

    private static readonly StatusCode[] Acceptable =
    [
        StatusCode.OK, StatusCode.InvalidArgument, StatusCode.NotFound, StatusCode.AlreadyExists, StatusCode.FailedPrecondition,
        StatusCode.ResourceExhausted,
    ];

    private readonly Mutator _mutator = new(seed: 1);

    [Fact]
    public async Task No_request_makes_the_server_fail_or_harms_what_is_stored()
    {
        // Low limits keep the valid mutants quick.
        await using var server = await ServerProcess.StartNewAsync(
            "--memory-limit-bytes", $"{MemoryLimit}", "--max-feature-work", "100000000", "--max-dimension", "64");
        using var http = Rpcs.NewHttpClient(server.HttpAddress);
        using var http2 = Rpcs.NewHttpClient(server.Connection.Address);
        var bystander = await TestCollection.CreateAsync(server.Connection, dimension: 1);
        await bystander.UpsertAsync(Point("a", 1));
        var rounds = Effort.IsLong ? 100_000 : 1_200;
        var succeeded = 0;

        for (var round = 0; round < rounds; round++)
        {
            if (round % 2_000 == 0)
            {
                foreach (var (setup, message) in SoundRequests.Setup) await SendAsync(setup, message.ToByteArray());
            }

            var (rpc, sound) = _mutator.Pick(SoundRequests.All);
            var request = round % 8 < 6 ? _mutator.Spoil(sound) : sound;
            var status = await ((round % 8) switch
            {
                < 4 => SendAsync(rpc, request.ToByteArray()),
                4 => SendJsonAsync(rpc, Encoding.UTF8.GetBytes($"{request}")),
                5 => SendFramesAsync(http2, rpc, _mutator.Spoil(sound.Frame(isCompressed: round % 16 < 8))),
                6 => SendAsync(rpc, _mutator.Spoil(request.ToByteArray())),
                _ => SendJsonAsync(rpc, _mutator.Spoil(Encoding.UTF8.GetBytes($"{request}"))),
            });
            if (!Acceptable.Contains(status.StatusCode))
                Assert.Fail($"Round {round}, {rpc.Name} {request}: {status}\n{server.Output}");
            if (status.StatusCode == StatusCode.OK) succeeded++;
        }

        Assert.InRange(succeeded, rounds / 20, rounds);
        Assert.InRange(server.PeakBytes(), 0, MemoryLimit);
        Assert.DoesNotContain("Exception", server.Output);
        await server.RestartAsync();
        Assert.Equal([Point("a", 1)], await (bystander with { Connection = server.Connection }).ExportAsync());

        Task<Status> SendAsync(MethodDescriptor rpc, byte[] message) =>
            server.Connection.Channel.SendAsync(rpc.Path(), message, Options.WithDeadline(DateTime.UtcNow.AddMinutes(4)));

        async Task<Status> SendJsonAsync(MethodDescriptor rpc, byte[] body)
        {
            using var response = await http.PostAsync(rpc, body);
            return await response.ReadStatusAsync();
        }
    }

    [Fact]
    public void No_settings_or_key_file_makes_its_reader_fail()
    {
        using var directory = new TemporaryDirectory();
        var keys = """
            {"keys": [{"key": "0123456789abcdef", "role": "read", "collections": ["a"],
              "filter": {"match": {"key": "a.b", "values": [{"integer": 1}]}}}]}
            """u8.ToArray();
        var settings = """{"data": "a", "host": "::1", "max-k": 5, "demo": true, "api-key": "0123456789abcdef"}"""u8.ToArray();
        var accepted = 0;
        for (var round = 0; round < (Effort.IsLong ? 100_000 : 1_000); round++)
        {
            var failure = Record.Exception(() => AnnServer.Access.KeyFile.Parse(_mutator.Spoil(keys)));
            Assert.True(failure is null or FormatException, $"{failure}");

            File.WriteAllBytes(directory.Combine("settings.json"), _mutator.Spoil(settings));
            foreach (var (setting, text, _) in Settings.FileSource.Read(directory.Combine("settings.json"), []))
            {
                failure = Record.Exception(() => setting.Apply(new(), text));
                Assert.True(failure is null or FormatException, $"{failure}");
                accepted++;
            }
        }

        Assert.True(accepted > 0);
    }

    private static async Task<Status> SendFramesAsync(HttpClient http2, MethodDescriptor rpc, byte[] frames)
    {
        using var request = rpc.GrpcRequest(frames);
        using var response = await http2.SendAsync(request, Cancellation);
        var fields =
            response.Headers.Concat(response.TrailingHeaders).ToDictionary(field => field.Key, field => field.Value.First());
        return new(Enum.Parse<StatusCode>(fields["grpc-status"]), fields.GetValueOrDefault("grpc-message", ""));
    }
}
