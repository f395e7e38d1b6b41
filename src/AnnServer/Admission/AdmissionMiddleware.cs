using System.IO.Pipelines;
using AnnServer.Engine;
using AnnServer.Lsh.Memory;
using AnnServer.Rpc;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Admission;

/// <summary>Gives each RPC its allowance of memory, from before its first byte is read.</summary>
internal sealed class AdmissionMiddleware(RequestDelegate next, AdmissionControl admission, Limits limits)
{
    public async Task InvokeAsync(HttpContext http)
    {
        if (http.Features.Get<CallRecord>() is not { } call)
        {
            await next(http);
            return;
        }

        var isGrowth = call.Descriptor is { Name: "Upsert" or "CreateCollection" or "Restore" };
        using var ticket = new MemoryTicket(admission.Memory, isGrowth);
        Allowance.Current = ticket;
        var meter = new RequestMeter(http, call.Descriptor, ticket, admission.Stalled, limits);
        http.Features.Set(meter);
        if (call.IsGrpc) http.Features.Set<IRequestBodyPipeFeature>(new Body(new MeteredFrames(http.Request, meter)));
        await next(http);
    }

    private sealed record Body(PipeReader Reader) : IRequestBodyPipeFeature;
}
