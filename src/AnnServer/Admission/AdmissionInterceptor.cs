using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Hosting;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Rpc;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace AnnServer.Admission;

/// <summary>
/// Runs each RPC in its lane. A stream steps out of the lane at each message, so streams take turns and a stalled one holds none.
/// </summary>
internal sealed class AdmissionInterceptor(AdmissionControl admission, Readiness readiness) : Interceptor
{
    // One message of a stream, in the transport's buffers. The engine takes for the points in it.
    private const long StreamBytes = 4 << 20;

    // A hit or a member of a join, in a list that doubles as it grows.
    private const long FoundRowBytes = 32;

    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        if (!IsOurs(context)) return await continuation(request, context);
        Allowance.Current?.Take(WorkBytes(request));
        using var turn = new Turn(admission.UnaryLane(request), context.CancellationToken);
        await AdmitAsync(turn);
        if (request is not V1.UpsertRequest) return await continuation(request, context);

        // An upsert computes until its first wait, and then waits for the disk.
        using var encoding = new Turn(admission.Encoding, context.CancellationToken);
        await encoding.TakeAsync(isResuming: true);
        var commit = continuation(request, context);
        encoding.Dispose();
        return await commit;
    }

    public override async Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation)
    {
        if (!IsOurs(context))
        {
            await continuation(request, responseStream, context);
            return;
        }

        var ticket = (MemoryTicket)Allowance.Current!;
        ticket.Take(StreamBytes + WorkBytes(request));
        var standing = ticket.TakenBytes;
        using var turn = new Turn(admission.StreamLane(request), context.CancellationToken);
        await AdmitAsync(turn);
        await continuation(request, new MessageWriter<TResponse>(async (message, cancellation) =>
        {
            turn.Dispose();
            using (admission.Stalled.Begin(context.GetHttpContext())) await responseStream.WriteAsync(message, cancellation);
            ticket.ReturnAllBut(standing);
            await turn.TakeAsync(isResuming: true);
        }), context);
    }

    public override async Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation)
    {
        using var turn = new Turn(admission.StreamLane(null), context.CancellationToken);
        await AdmitAsync(turn);
        return await continuation(new MessageReader<TRequest>(async cancellation =>
        {
            turn.Dispose();
            var message = await requestStream.NextAsync(cancellation);
            await turn.TakeAsync(isResuming: true);
            return message;
        }), context);
    }

    private static bool IsOurs(ServerCallContext context) =>
        context.GetHttpContext().Features.Get<CallRecord>()?.Descriptor is not null;

    private async Task AdmitAsync(Turn turn)
    {
        try
        {
            await turn.TakeAsync(isResuming: false);
        }
        catch (RefusalException) when (readiness.Node is { Status.IsConnected: false })
        {
            // The lane is full of calls that wait for NATS, and another node may do better.
            throw new EngineException(ErrorKind.Unavailable, "This node cannot reach JetStream.");
        }
    }

    /// <summary>What follows from the request and the collection. The engine takes the rest as it learns of it.</summary>
    private long WorkBytes(object request) => request switch
    {
        // A collection is then spread over the nodes, and each looks after its own part.
        _ when readiness.Node is not null => 0,
        // Twice, because what is stored also needs room to be rebuilt.
        V1.UpsertRequest upsert => 2 * upsert.Points.Count * Headroom.TableBytes(Describe(upsert.Collection)),
        V1.FindWithinRequest within => RowBytes(within.Collection),
        V1.FindPairsRequest pairs =>
            RowBytes(pairs.Collection) + (pairs.OtherCollection is "" ? 0 : RowBytes(pairs.OtherCollection)),
        V1.UpdateIndexRequest { Index: { HasTables: true, Tables: <= IndexOptions.MaxTables and var tables } } update
            when Describe(update.Name) is var collection => collection.PointCount * Headroom.TableBytes(collection, tables),
        _ => 0,
    };

    private long RowBytes(string collection) => FoundRowBytes * Describe(collection).PointCount;

    private CollectionInfo Describe(string name) => readiness.Database!.GetCollection(name).Describe();

    /// <summary>A place in a lane, which can be given up and taken again.</summary>
    private sealed class Turn(CallLane lane, CancellationToken cancellation) : IDisposable
    {
        private bool _isHeld;

        public async Task TakeAsync(bool isResuming)
        {
            await lane.EnterAsync(isResuming, cancellation);
            _isHeld = true;
        }

        public void Dispose()
        {
            if (_isHeld) lane.Leave();
            _isHeld = false;
        }
    }
}
