using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Hosting;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Rpc;
using Grpc.Core;

namespace AnnServer.Admission;

/// <summary>
/// Runs each RPC in its lane. A stream steps out of the lane at each message, so streams take turns and a stalled one holds none.
/// </summary>
internal sealed class CallAdmission(AdmissionControl admission, Readiness readiness)
{
    // One message of a stream, in the transport's buffers. The engine takes for the points in it.
    private const long StreamBytes = 4 << 20;

    // A hit or a member of a join, in a list that doubles as it grows.
    private const long FoundRowBytes = 32;

    public async Task<TResponse> RunAsync<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
        where TRequest : class
        where TResponse : class
    {
        if (WorkBytes(request) is > 0 and var bytes) Allowance.Current?.Take(bytes);
        var lane = admission.UnaryLane(request);
        await EnterAsync(lane, context.CancellationToken);
        try
        {
            if (request is not V1.UpsertRequest) return await continuation(request, context);

            // An upsert computes until its first wait, and then waits for the disk.
            using var encoding = new Turn(admission.Encoding, isHeld: false, context.CancellationToken);
            await encoding.ResumeAsync();
            var commit = continuation(request, context);
            encoding.Dispose();
            return await commit;
        }
        finally
        {
            lane.Leave();
        }
    }

    public async Task WriteStreamAsync<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation)
        where TRequest : class
        where TResponse : class
    {
        var ticket = (MemoryTicket)Allowance.Current!;
        ticket.Take(StreamBytes + WorkBytes(request));
        var standing = ticket.TakenBytes;
        using var turn = await AdmitStreamAsync(request, context.CancellationToken);
        await continuation(request, new MessageWriter<TResponse>(async (message, cancellation) =>
        {
            turn.Dispose();
            using (admission.Stalled.Begin(context.GetHttpContext())) await responseStream.WriteAsync(message, cancellation);
            ticket.ReturnAllBut(standing);
            await turn.ResumeAsync();
        }), context);
    }

    public async Task<TResponse> ReadStreamAsync<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation)
        where TRequest : class
        where TResponse : class
    {
        using var turn = await AdmitStreamAsync(request: null, context.CancellationToken);
        return await continuation(new MessageReader<TRequest>(async cancellation =>
        {
            turn.Dispose();
            var message = await requestStream.NextAsync(cancellation);
            await turn.ResumeAsync();
            return message;
        }), context);
    }

    private async Task<Turn> AdmitStreamAsync(object? request, CancellationToken cancellation)
    {
        var lane = admission.StreamLane(request);
        await EnterAsync(lane, cancellation);
        return new Turn(lane, isHeld: true, cancellation);
    }

    private Task EnterAsync(CallLane lane, CancellationToken cancellation)
    {
        try
        {
            return lane.EnterAsync(isResuming: false, cancellation);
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
    private sealed class Turn(CallLane lane, bool isHeld, CancellationToken cancellation) : IDisposable
    {
        private bool _isHeld = isHeld;

        public async Task ResumeAsync()
        {
            await lane.EnterAsync(isResuming: true, cancellation);
            _isHeld = true;
        }

        public void Dispose()
        {
            if (_isHeld) lane.Leave();
            _isHeld = false;
        }
    }
}
