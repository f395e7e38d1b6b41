using System.IO.Pipelines;
using AnnServer.Engine;
using AnnServer.Lsh.Memory;
using AnnServer.Operations;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Admission;

/// <summary>Gives each call its allowance of memory, from before its first byte is read.</summary>
internal sealed class AdmissionMiddleware(RequestDelegate next, AdmissionControl admission, Limits limits)
{
    private const int LargeReplyBytes = 1 << 20;

    public async Task InvokeAsync(HttpContext http)
    {
        if (http.Features.Get<CallRecord>() is not { } call)
        {
            await next(http);
            return;
        }

        using var ticket = new MemoryTicket(admission.Memory, isGrowth: call.Operation is { AddsData: true });
        call.Ticket = ticket;
        Allowance.Current = ticket;
        var method = http.GetEndpoint()!.Metadata.GetMetadata<MethodDescriptor>();
        var meter = new RequestMeter(call, method, admission.Stalled, limits);
        if (call.IsGrpc) http.Features.Set<IRequestBodyPipeFeature>(new Body(new MeteredFrames(http.Request, meter)));
        else http.Features.Set(meter);
        await next(http);

        // gRPC leaves a reply with the transport, where nothing could take it back from a client that does not read.
        if (http.Response.BodyWriter.UnflushedBytes < LargeReplyBytes || http.RequestAborted.IsCancellationRequested) return;
        ticket.Dispose();
        using (meter.WaitForClient()) await http.Response.BodyWriter.FlushAsync();
    }

    private sealed record Body(PipeReader Reader) : IRequestBodyPipeFeature;
}
