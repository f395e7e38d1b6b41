using System.Buffers.Binary;
using System.IO.Compression;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Support;

/// <summary>Calls any RPC of the contract, by either protocol, for tests that walk them all.</summary>
internal static class Rpcs
{
    private static readonly Marshaller<byte[]> Raw = Marshallers.Create(bytes => bytes, bytes => bytes);

    /// <summary>From the generated stubs, so that a service which the server's own lists forget is still here.</summary>
    public static MethodDescriptor[] All { get; } =
    [
        .. typeof(Point).Assembly.GetTypes().Select(type => type.GetProperty("Descriptor")?.GetValue(null))
            .OfType<Google.Protobuf.Reflection.ServiceDescriptor>().SelectMany(service => service.Methods)
            .OrderBy(method => method.FullName, StringComparer.Ordinal),
    ];

    public static MethodDescriptor Named(string name) => All.Single(method => method.Name == name);

    public static string Path(this MethodDescriptor method) => $"/{method.Service.FullName}/{method.Name}";

    public static HttpClient NewHttpClient(Uri address) =>
        new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address };

    /// <summary>Sends one message and reads to the end, which looks the same on the wire for every kind of RPC.</summary>
    public static async Task CallAsync(this ChannelBase channel, string path, byte[] message, CallOptions options)
    {
        var parts = path.Split('/');
        using var call = channel.CreateCallInvoker().AsyncServerStreamingCall(
            new Method<byte[], byte[]>(MethodType.ServerStreaming, parts[1], parts[2], Raw, Raw), null, options, message);
        while (await call.ResponseStream.MoveNext(Cancellation)) continue;
    }

    /// <inheritdoc cref="CallAsync"/>
    public static async Task<Status> SendAsync(this ChannelBase channel, string path, byte[] message, CallOptions options)
    {
        try
        {
            await channel.CallAsync(path, message, options);
            return Status.DefaultSuccess;
        }
        catch (RpcException failure)
        {
            return failure.Status;
        }
    }

    public static Task<Status> SendAsync(this ChannelBase channel, MethodDescriptor method, string json, string? key = null) =>
        channel.SendAsync(method.Path(), method.InputType.Parser.ParseJson(json).ToByteArray(), WithKey(key));

    public static byte[] Frame(this IMessage message, bool isCompressed = false)
    {
        using var frame = new MemoryStream();
        frame.Write(new byte[5]);
        using (Stream payload = isCompressed ? new GZipStream(frame, CompressionLevel.Fastest) : frame) message.WriteTo(payload);
        var bytes = frame.ToArray();
        bytes[0] = isCompressed ? (byte)1 : (byte)0;
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(1), bytes.Length - 5);
        return bytes;
    }

    /// <summary>A gRPC call as plain HTTP/2, for tests that misbehave as no gRPC client would.</summary>
    public static HttpRequestMessage GrpcRequest(this MethodDescriptor rpc, byte[] frames) => new(HttpMethod.Post, rpc.Path())
    {
        Version = HttpVersion.Version20,
        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        Headers = { { "grpc-encoding", "gzip" } },
        Content = new ByteArrayContent(frames) { Headers = { ContentType = new("application/grpc") } },
    };

    public static CallOptions WithKey(string? key) =>
        key is null ? Options : Options.WithHeaders(new Metadata { { "authorization", $"Bearer {key}" } });

    public static Task<HttpResponseMessage> PostAsync(
        this HttpClient http, MethodDescriptor method, byte[] json, string? key = null)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, method.Path())
        {
            Content = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } },
            Headers = { Authorization = key is null ? null : new("Bearer", key) },
        };
        return http.SendAsync(request, Cancellation);
    }

    public static async Task<Status> SendAsync(this HttpClient http, MethodDescriptor method, string json, string? key = null)
    {
        using var response = await http.PostAsync(method, Encoding.UTF8.GetBytes(json), key);
        return await response.ReadStatusAsync();
    }

    public static async Task<Status> ReadStatusAsync(this HttpResponseMessage response)
    {
        var lastLine = (await response.Content.ReadAsStringAsync(Cancellation)).TrimEnd('\n').Split('\n')[^1];
        var error = !response.IsSuccessStatusCode ? JsonNode.Parse(lastLine)
            : lastLine.StartsWith("{\"error\"", StringComparison.Ordinal) ? JsonNode.Parse(lastLine)!["error"]
            : null;
        return error is null ? Status.DefaultSuccess : new Status(
            Enum.GetValues<StatusCode>()
                .Single(code => JsonNamingPolicy.SnakeCaseUpper.ConvertName($"{code}") == $"{error["code"]}"),
            $"{error["message"]}");
    }
}
