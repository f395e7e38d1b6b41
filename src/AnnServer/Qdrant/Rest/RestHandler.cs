using System.Buffers;
using System.Diagnostics;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using AnnServer.Admission;
using AnnServer.Engine;
using AnnServer.Gateway;
using AnnServer.Operations;
using AnnServer.Settings;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Qdrant.Rest;

/// <summary>Serves one REST call: reads its JSON as the RPC's request, and writes the reply in Qdrant's envelope.</summary>
internal sealed class RestHandler(OperationRunner runner, Failures failures, ServerSettings settings)
{
    // Two bytes of JSON can be a token, which the parser indexes in twelve, in an array that doubles as it grows.
    private const int RequestCost = 16;

    // A byte of a reply may take four characters. The reply to a write is small, and must not be refused once it is done.
    private const int ReplyCost = 4;
    private const int SmallReplyBytes = 64 << 10;

    private static readonly JsonDocumentOptions Reading = new() { MaxDepth = 128 };

    private static readonly JsonWriterOptions Writing =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true };

    public async Task RunAsync(HttpContext http, RestRoute route)
    {
        var start = Stopwatch.GetTimestamp();
        var record = http.Features.GetRequiredFeature<CallRecord>();
        IMessage reply;
        try
        {
            var request = await ReadAsync(http, route.Rpc.Method.InputType);
            AddParameters(request, http.Request);
            route.Complete?.Invoke(request, http.Request.RouteValues);
            reply = await route.Rpc.RunAsync(runner, record, request, settings.Qdrant.Recall, http.RequestAborted);
            reply = route.Pick?.Invoke(reply, http.Request.RouteValues) ?? reply;
            if (reply.CalculateSize() is > SmallReplyBytes and var size) record.Ticket.Take((long)size * ReplyCost);
        }
        catch (Exception error)
        {
            var failure = failures.Explain(error, $"/{record.Method}", deadline: null, http.RequestAborted);
            await ErrorEnvelope.WriteAsync(http, failure.ToWire());
            return;
        }

        http.Response.ContentType = JsonCall.OneMessage;
        http.Response.Headers.XContentTypeOptions = "nosniff";
        await http.Response.StartAsync(CancellationToken.None);
        using var json = new Utf8JsonWriter(http.Response.BodyWriter, Writing);
        json.WriteStartObject();
        json.WritePropertyName("result"u8);
        new ReplyWriter(json).WriteResult(reply);
        json.WriteString("status"u8, "ok"u8);
        json.WriteNumber("time"u8, Stopwatch.GetElapsedTime(start).TotalSeconds);
        json.WriteEndObject();
    }

    private static async ValueTask<IMessage> ReadAsync(HttpContext http, MessageDescriptor type)
    {
        var meter = http.Features.GetRequiredFeature<RequestMeter>();
        meter.CheckLength(http.Request.ContentLength ?? 0);
        var body = http.Request.BodyReader;
        var (read, _) = await meter.ReceiveAsync(body, CheckLength, http.RequestAborted);

        // The port's transport is inline. Leaving its thread lets it go on reading, and so notice a client that leaves.
        await Task.Yield();
        try
        {
            if (read.Buffer.IsEmpty) return RequestReader.New(type);
            GatewayMiddleware.CheckContentType(http);
            meter.Take(read.Buffer.Length * RequestCost);
            using var document = JsonDocument.Parse(read.Buffer, Reading);
            return new RequestReader(meter).ReadBody(document.RootElement, type);
        }
        catch (JsonException error)
        {
            throw EngineException.Malformed(
                $"The body is not JSON, or nests over {Reading.MaxDepth} deep, "
                + $"at byte {error.BytePositionInLine + 1} of line {error.LineNumber + 1}.");
        }
        catch (InvalidOperationException error) when (error.Source is "System.Text.Json" or "System.Text.Json.Rethrowable")
        {
            throw EngineException.Malformed("The body has a text that is not valid Unicode.");
        }
        finally
        {
            body.AdvanceTo(read.Buffer.End);
        }

        long? CheckLength(ReadOnlySequence<byte> received)
        {
            meter.CheckLength(received.Length);
            return null;
        }
    }

    /// <summary>Every call is as consistent as can be asked, so consistency and ordering are not read.</summary>
    private static void AddParameters(IMessage message, HttpRequest request)
    {
        if (request.RouteValues["collection"] is string collection) Set("collection_name", collection);
        if (!request.QueryString.HasValue) return;
        if (request.Query["wait"] is [.., { } wait])
            Set("wait", bool.TryParse(wait, out var waits) ? waits : throw Refusals.Wrong("wait must be true or false."));
        if (request.Query["timeout"] is [.., { } timeout])
        {
            Set("timeout", ulong.TryParse(timeout, CultureInfo.InvariantCulture, out var seconds)
                ? seconds
                : throw Refusals.Wrong("timeout must be a whole number of seconds."));
        }

        void Set(string field, object value) => message.Descriptor.FindFieldByName(field)?.Accessor.SetValue(message, value);
    }
}
