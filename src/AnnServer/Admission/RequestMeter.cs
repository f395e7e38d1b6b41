using System.Buffers;
using System.IO.Pipelines;
using AnnServer.Engine;
using AnnServer.Operations;
using Google.Protobuf.Reflection;

namespace AnnServer.Admission;

/// <summary>Charges one call for each message that it sends: as the bytes arrive, and before they are parsed.</summary>
/// <param name="method">Null for gRPC's health and reflection.</param>
internal sealed class RequestMeter(CallRecord call, MethodDescriptor? method, StalledCalls stalled, Limits limits)
{
    // Anybody may ask for health, so such requests must stay small.
    private const int MaxForeignBytes = 4 << 10;

    // An upload that brings less than this in the time allowed counts as stalled.
    private const int ProgressBytes = 16 << 10;

    private long _received;

    public bool TakesOneMessage => method is { IsClientStreaming: false };

    /// <summary>Reads until <paramref name="lengthOf"/> gives the length of a whole message, or the body ends.</summary>
    /// <param name="body">The caller advances it afterwards.</param>
    /// <returns>With a length of null if the body ended first.</returns>
    public async ValueTask<(ReadResult Read, long? Length)> ReceiveAsync(
        PipeReader body, Func<ReadOnlySequence<byte>, long?> lengthOf, CancellationToken cancellation)
    {
        if (!TakesOneMessage)
        {
            call.Ticket.ReturnAllBut(0);
            _received = 0;
        }

        var wait = (StalledCalls.Wait?)null;
        var receivedThen = 0L;
        try
        {
            while (true)
            {
                var reading = body.ReadAsync(cancellation);
                var holdsMemory = _received > 0 || method is { IsClientStreaming: true };
                if (holdsMemory && !reading.IsCompleted) wait ??= WaitForClient();
                var read = await reading;
                if (read.Buffer.Length >= receivedThen + ProgressBytes)
                {
                    wait?.Dispose();
                    wait = null;
                    receivedThen = read.Buffer.Length;
                }

                if (Measure(body, read, lengthOf) is { } length) return (read, length);
                if (read.IsCompleted || read.IsCanceled) return (read, null);
                body.AdvanceTo(read.Buffer.Start, read.Buffer.End);
            }
        }
        finally
        {
            wait?.Dispose();
        }
    }

    public void CheckLength(long bytes)
    {
        var limit = call.Operation is null ? MaxForeignBytes : limits.MaxRequestBytes;
        if (bytes <= limit) return;
        throw new EngineException(
            ErrorReason.RequestTooLarge, $"The request is larger than the limit of {limit} bytes. Send it in smaller parts.");
    }

    public void Take(long bytes) => call.Ticket.Take(bytes);

    public StalledCalls.Wait WaitForClient() => stalled.Begin(call.Http);

    public void BeforeParsing(ReadOnlySequence<byte> message)
    {
        if (method is not null) call.Ticket.Take(WireCost.Of(message, method.InputType, limits));
    }

    private long? Measure(PipeReader body, ReadResult read, Func<ReadOnlySequence<byte>, long?> lengthOf)
    {
        try
        {
            var length = lengthOf(read.Buffer);
            call.Ticket.Take(Math.Max(0, read.Buffer.Length - _received));
            _received = Math.Max(_received, read.Buffer.Length);
            return length;
        }
        catch
        {
            body.AdvanceTo(read.Buffer.End);
            throw;
        }
    }
}
