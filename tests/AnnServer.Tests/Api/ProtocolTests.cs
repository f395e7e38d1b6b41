using Google.Protobuf.Reflection;
using Grpc.Health.V1;
using Grpc.Reflection.V1Alpha;

namespace AnnServer.Tests.Api;

public sealed class ProtocolTests(SharedServer server)
{
    private static readonly Marshaller<byte[]> Raw = Marshallers.Create(bytes => bytes, bytes => bytes);

    [Theory]
    [InlineData("")]
    [InlineData("annserver.v1.SearchService")]
    [InlineData("annserver.v1.FeatureService")]
    public async Task Health_says_serving(string service)
    {
        var reply = await new Health.HealthClient(server.Connection.Channel).CheckAsync(new() { Service = service }, Options);
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, reply.Status);
    }

    [Fact]
    public async Task Reflection_lists_the_services_and_describes_them()
    {
        using var call = new ServerReflection.ServerReflectionClient(server.Connection.Channel).ServerReflectionInfo(Options);
        await call.RequestStream.WriteAsync(new() { ListServices = "" }, Cancellation);
        await call.RequestStream.WriteAsync(new() { FileContainingSymbol = "annserver.v1.SearchService" }, Cancellation);
        await call.RequestStream.CompleteAsync();
        List<ServerReflectionResponse> replies = [];
        await foreach (var reply in call.ResponseStream.ReadAllAsync(Cancellation)) replies.Add(reply);

        Assert.Superset(
            new HashSet<string>
            {
                "annserver.v1.CollectionService", "annserver.v1.PointService", "annserver.v1.SearchService",
                "annserver.v1.FeatureService", "annserver.v1.BackupService", "annserver.v1.ServerService",
            },
            replies[0].ListServicesResponse.Service.Select(service => service.Name).ToHashSet());
        Assert.Contains(
            replies[1].FileDescriptorResponse.FileDescriptorProto.Select(FileDescriptorProto.Parser.ParseFrom),
            file => file.Name == "annserver/v1/search.proto");
    }

    [Theory]
    [InlineData("FeatureService", "Unknown")]
    [InlineData("UnknownService", "Search")]
    public Task What_is_not_in_the_contract_is_unimplemented(string service, string method) =>
        Expect.StatusAsync(StatusCode.Unimplemented, SendAsync(service, method, []), "implement");

    [Theory]
    [InlineData(new byte[] { 0x0A, 0x05, 0x61 })] // A string cut short.
    [InlineData(new byte[] { 0x0A, 0x02, 0xC3, 0x28 })] // A string that is not UTF-8.
    [InlineData(new byte[] { 0x00, 0x00 })] // Field number 0.
    [InlineData(new byte[] { 0x12, 0x0A, 0x12, 0x08, 0x0A, 0x06, 0x0A, 0xFC, 0xFF, 0xFF, 0xFF, 0x07 })] // 2 GB of absent floats.
    public Task A_malformed_message_is_an_invalid_argument(byte[] message) =>
        Expect.InvalidAsync(SendAsync("PointService", "Upsert", message), "not a valid message");

    [Fact]
    public async Task A_gzipped_request_is_read_and_is_limited_by_its_unpacked_size()
    {
        var collection = await server.CreateAsync(65_536);
        var gzip = Options.WithHeaders(new Metadata { { "grpc-internal-encoding-request", "gzip" } });
        Task UpsertAsync(int copies) => server.Connection.Points.UpsertAsync(
            new() { Collection = collection.Name, Points = { Enumerable.Repeat(Point("a", new float[65_536]), copies) } },
            gzip).ResponseAsync;

        await Expect.InvalidAsync(UpsertAsync(256), "67108864");
        await UpsertAsync(1);

        Assert.Equal(1, await collection.CountAsync());
    }

    private async Task SendAsync(string service, string method, byte[] message) =>
        await server.Connection.Channel.CreateCallInvoker().AsyncUnaryCall(
            new Method<byte[], byte[]>(MethodType.Unary, $"annserver.v1.{service}", method, Raw, Raw), null, Options, message);
}
