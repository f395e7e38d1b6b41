using System.Buffers;
using AnnServer.Admission;
using AnnServer.Lsh.Memory;
using AnnServer.Operations;
using AnnServer.Rpc;
using AnnServer.Settings;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Gateway;

/// <summary>One RPC's messages, as JSON in the bodies of an HTTP exchange. A stream has a message to a line.</summary>
internal sealed class JsonCall(HttpContext http, MethodDescriptor method)
{
    public const string OneMessage = "application/json";
    public const string ManyMessages = "application/x-ndjson";

    // A byte of JSON is held as bytes, as text and as a number or string. A byte of a reply may take four characters, which are
    // held as text and as bytes.
    private const int RequestCost = 12;
    private const int ReplyCost = 16;
    private const int SmallReplyBytes = 64 << 10;

    // So that a distance or a count of 0 is there to read.
    private static readonly JsonFormatter Formatter = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    private readonly RequestMeter _meter = http.Features.GetRequiredFeature<RequestMeter>();
    private long _searched;

    /// <summary>Null at the end of a stream. Elsewhere, an empty body is an empty message.</summary>
    public async Task<IMessage?> ReadAsync()
    {
        if (!method.IsClientStreaming) _meter.CheckLength(http.Request.ContentLength ?? 0);
        while (true)
        {
            _searched = 0;
            var (read, length) = await _meter.ReceiveAsync(http.Request.BodyReader, LineLength, http.RequestAborted);
            var bytes = Consume(read.Buffer.Slice(0, length ?? read.Buffer.Length));
            if (bytes.AsSpan().ContainsAnyExcept(" \t\r\n"u8)) return Parse(bytes);
            if (length is null) return method.IsClientStreaming ? null : method.InputType.Parser.ParseJson("{}");
        }
    }

    public async Task WriteAsync(Reply reply)
    {
        if (!http.Response.HasStarted) http.Response.ContentType = method.IsServerStreaming ? ManyMessages : OneMessage;
        var line = Format(reply.ToMessage());
        using (_meter.WaitForClient()) await http.Response.WriteAsync(line, http.RequestAborted);
    }

    /// <summary>A stream that fails midway has sent its HTTP status, so its last line tells.</summary>
    public Task FailAsync(RpcException failure)
    {
        if (!http.Response.HasStarted) return StatusReply.WriteAsync(http, failure);
        http.Features.GetRequiredFeature<CallRecord>().Finish(failure.Status);
        return http.Response.WriteAsync($"{{\"error\":{StatusReply.ToJson(failure)}}}\n");
    }

    private static string Format(IMessage message)
    {
        // The reply to a write is small, and must not be refused once the write is done.
        long size = message.CalculateSize();
        using var loan = Allowance.Borrow(size > SmallReplyBytes ? size * ReplyCost : 0);
        using var text = new StringWriter();
        Formatter.Format(message, text);
        text.Write('\n');
        return text.ToString();
    }

    private long? LineLength(ReadOnlySequence<byte> buffer)
    {
        var end = method.IsClientStreaming ? buffer.Slice(_searched).PositionOf((byte)'\n') : null;
        var length = end is { } found ? buffer.Slice(0, found).Length + 1 : (long?)null;
        _meter.CheckLength(length ?? (_searched = buffer.Length));
        return length;
    }

    private byte[] Consume(ReadOnlySequence<byte> line)
    {
        try
        {
            _meter.Take(line.Length * RequestCost);
            return line.ToArray();
        }
        finally
        {
            http.Request.BodyReader.AdvanceTo(line.End);
        }
    }

    private IMessage Parse(byte[] bytes)
    {
        // An object may be a map's value, whose entry is a message too.
        var objects = bytes.AsSpan().Count((byte)'{');
        var quotes = bytes.AsSpan().Count((byte)'"');
        _meter.Take(2L * objects * WireCost.MessageBytes + (long)quotes / 2 * WireCost.StringBytes);
        var text = "";
        try
        {
            return method.InputType.Parser.ParseJson(text = JsonText.Decode(bytes));
        }
        catch (Exception error) when (JsonDiagnosis.IsRefusal(error))
        {
            throw JsonDiagnosis.Explain(text, method.InputType, error);
        }
    }
}
