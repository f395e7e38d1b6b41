using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Wire;

namespace AnnServer.Operations;

/// <summary>
/// Runs an operation for any protocol: within its key's collections, its memory and its lane. A stream steps out of its lane at
/// each message, so streams take turns and a stalled one holds none. Its key is also checked again at each message.
/// </summary>
internal sealed class OperationRunner(AdmissionControl admission, Backend backend)
{
    // One message of a stream, in the transport's buffers. The engine reserves for the points in it.
    private const long StreamBytes = 4 << 20;

    /// <summary>Comes before the request is converted, so that a caller without the right key learns nothing of it.</summary>
    /// <param name="names">The collections that the request names.</param>
    public OperationCall Authorize(CallRecord record, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        if (names is [var first, ..]) record.Collection = first;
        var call = new OperationCall(backend, record, names, cancellation);
        return call with { Key = CheckKey(call) };
    }

    /// <param name="reply">Converts the result. That can be much of the work, so it runs in the lane.</param>
    public async ValueTask<TReply> RunAsync<TRequest, TResult, TReply>(
        OperationCall call, UnaryOperation<TRequest, TResult> operation, TRequest request, Func<TResult, TReply> reply)
    {
        if (CostOf(call, operation, request) is > 0 and var bytes) call.Record.Ticket.Take(bytes);
        var lane = admission[operation.LaneOf(request)];
        await EnterAsync(lane, call.Cancellation);
        try
        {
            if (!operation.EncodesPoints) return reply(await operation.Run(call, request));

            using var encoding = new Turn(admission.Encoding, isHeld: false, call.Cancellation);
            await encoding.ResumeAsync();
            var commit = operation.Run(call, request);
            encoding.Dispose();
            return reply(await commit);
        }
        finally
        {
            lane.Leave();
        }
    }

    /// <param name="pack">Gathers the items into the protocol's messages.</param>
    public async Task StreamAsync<TRequest, TItem, TMessage>(
        OperationCall call, StreamOperation<TRequest, TItem> operation, TRequest request,
        Func<IAsyncEnumerable<TItem>, IAsyncEnumerable<TMessage>> pack, Func<TMessage, Task> write)
    {
        var ticket = call.Record.Ticket;
        ticket.Take(StreamBytes + CostOf(call, operation, request));
        var standing = ticket.TakenBytes;
        using var turn = await AdmitStreamAsync(operation.Lane, call.Cancellation);
        await foreach (var message in pack(operation.Run(call, request)))
        {
            turn.Dispose();
            CheckKey(call);
            using (admission.Stalled.Begin(call.Record.Http)) await write(message);
            ticket.ReturnAllBut(standing);
            await turn.ResumeAsync();
        }
    }

    /// <param name="read">Gives the protocol's next message, or null at the end.</param>
    /// <param name="open">Given such a function, makes the request.</param>
    public async Task<TResult> UploadAsync<TRequest, TResult, TMessage>(
        OperationCall call, UploadOperation<TRequest, TResult> operation, Func<Task<TMessage?>> read,
        Func<Func<Task<TMessage?>>, Task<TRequest>> open)
        where TMessage : class
    {
        using var turn = await AdmitStreamAsync(Lane.Streams, call.Cancellation);
        return await operation.Run(call, await open(ReadInTurnAsync));

        async Task<TMessage?> ReadInTurnAsync()
        {
            turn.Dispose();
            var message = await read();
            CheckKey(call);
            await turn.ResumeAsync();
            return message;
        }
    }

    private static ApiKey? CheckKey(OperationCall call)
    {
        if (call.Record.Caller is not { } caller) return null;
        var operation = call.Record.Operation!;
        var touchesAll = operation.Scope == Scope.All || (operation.Scope == Scope.Named && call.Names.Count == 0);
        var key = caller.Demand(operation.Role, touchesAll ? null : call.Names, alias => call.Collections.TargetOf(alias));
        if (key.Filter is not null && operation.ShowsEveryPoint) throw Caller.NeedsEveryPoint();

        // A stream has chosen its points by the filter that its key had at the start.
        if (call.Key is { } first && first != key && !Equals(first.Filter?.ToWire(), key.Filter?.ToWire()))
            throw new EngineException(ErrorReason.PointNotAllowed, "This key's filter changed during the call.");
        return key;
    }

    // In a cluster a collection is spread over the nodes, and each reserves for its own part.
    private static long CostOf<TRequest>(OperationCall call, Operation<TRequest> operation, TRequest request)
    {
        if (operation.Cost is null) return 0;
        CollectionInfo[] collections = [.. call.Names.Select(call.Collections.DescribeIfLocal).OfType<CollectionInfo>()];
        return collections.Length == 0 ? 0 : operation.Cost(request, collections);
    }

    private async Task<Turn> AdmitStreamAsync(Lane lane, CancellationToken cancellation)
    {
        await EnterAsync(admission[lane], cancellation);
        return new Turn(admission[lane], isHeld: true, cancellation);
    }

    private Task EnterAsync(CallLane lane, CancellationToken cancellation)
    {
        try
        {
            return lane.EnterAsync(isResuming: false, cancellation);
        }
        catch (EngineException) when (backend.Readiness.Node is { Status.IsConnected: false })
        {
            // The lane is full of calls that wait for NATS, and another node may do better.
            throw new EngineException(ErrorReason.ClusterUnavailable, "This node cannot reach JetStream.");
        }
    }
}
