using System.Diagnostics;
using AnnServer.Admission;
using AnnServer.Cluster.Messages;
using AnnServer.Cluster.Routing;
using AnnServer.Engine;
using AnnServer.Engine.Telemetry;
using AnnServer.Hosting;
using AnnServer.Lsh.Memory;
using AnnServer.Operations;
using AnnServer.Rpc;
using Grpc.Core;

namespace AnnServer.Peering;

/// <summary>Runs other nodes' calls within this node's memory.</summary>
internal sealed class PeerRpcs(Readiness readiness, AdmissionControl admission, Failures failures) : PeerService.PeerServiceBase
{
    private PeerCalls Calls => readiness.Node?.Calls ?? throw new EngineException(ErrorReason.Starting, "It is still starting.");

    public override async Task<ReadReply> Read(ReadCall request, ServerCallContext context)
    {
        using var span = StartSpan(context);
        using var ticket = new MemoryTicket(admission.Memory, isGrowth: false);
        Allowance.Current = ticket;
        try
        {
            return await Calls.ReadAsync(request, context.CancellationToken);
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }
    }

    public override async Task Scan(ScanCall request, IServerStreamWriter<ScanReply> responseStream, ServerCallContext context)
    {
        using var span = StartSpan(context);
        using var ticket = new MemoryTicket(admission.Memory, isGrowth: false);
        Allowance.Current = ticket;
        try
        {
            await foreach (var reply in Calls.ScanAsync(request, context.CancellationToken))
            {
                await responseStream.WriteAsync(reply, context.CancellationToken);
                ticket.ReturnAllBut(0);
            }
        }
        catch (Exception error)
        {
            throw failures.ToStatus(error, context);
        }
    }

    /// <summary>Null unless the sender is tracing the call.</summary>
    private static Activity? StartSpan(ServerCallContext context) =>
        ActivityContext.TryParse(context.GetHttpContext().Request.Headers.TraceParent, null, isRemote: true, out var parent)
            ? Signals.Spans.StartActivity(context.Method[1..], ActivityKind.Server, parent)
            : null;
}
