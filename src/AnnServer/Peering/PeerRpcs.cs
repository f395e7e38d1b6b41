using System.Diagnostics;
using AnnServer.Admission;
using AnnServer.Cluster.Messages;
using AnnServer.Cluster.Routing;
using AnnServer.Engine;
using AnnServer.Engine.Telemetry;
using AnnServer.Hosting;
using AnnServer.Lsh.Memory;
using Grpc.Core;

namespace AnnServer.Peering;

/// <summary>Runs other nodes' calls within this node's memory.</summary>
internal sealed class PeerRpcs(Readiness readiness, AdmissionControl admission) : PeerService.PeerServiceBase
{
    private IPeer Shards => readiness.Node?.Shards ?? throw new EngineException(ErrorKind.Unavailable, "It is still starting.");

    public override async Task<ReadReply> Read(ReadCall request, ServerCallContext context)
    {
        using var span = StartSpan(context);
        using var ticket = new MemoryTicket(admission.Memory, isGrowth: false);
        Allowance.Current = ticket;
        return await Shards.ReadAsync(request, context.CancellationToken);
    }

    public override async Task Scan(ScanCall request, IServerStreamWriter<ScanReply> responseStream, ServerCallContext context)
    {
        using var span = StartSpan(context);
        using var ticket = new MemoryTicket(admission.Memory, isGrowth: false);
        Allowance.Current = ticket;
        await foreach (var reply in Shards.ScanAsync(request, context.CancellationToken))
        {
            await responseStream.WriteAsync(reply, context.CancellationToken);
            ticket.ReturnAllBut(0);
        }
    }

    /// <summary>Null unless the sender is tracing the call.</summary>
    private static Activity? StartSpan(ServerCallContext context) =>
        ActivityContext.TryParse(context.GetHttpContext().Request.Headers.TraceParent, null, isRemote: true, out var parent)
            ? Signals.Spans.StartActivity(context.Method[1..], ActivityKind.Server, parent)
            : null;
}
