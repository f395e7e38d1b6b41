using System.Diagnostics;
using AnnServer.Engine;
using AnnServer.Operations;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant;

/// <summary>One call of Qdrant's protocol, in terms of its gRPC messages. gRPC and REST both serve it.</summary>
internal sealed class QdrantRpc
{
    private const ulong LongestTimeoutSeconds = 86_400;
    private const int LongestName = 255;

    private readonly Operation _operation;
    private readonly Func<QdrantCall, IMessage, ValueTask<IMessage>> _run;
    private readonly IFieldAccessor? _collection;
    private readonly IFieldAccessor? _timeout;
    private readonly IFieldAccessor _time;

    private QdrantRpc(MethodDescriptor method, Operation operation, Func<QdrantCall, IMessage, ValueTask<IMessage>> run)
    {
        Method = method;
        _operation = operation;
        _run = run;
        _collection = method.InputType.FindFieldByName("collection_name")?.Accessor;
        _timeout = method.InputType.FindFieldByName("timeout")?.Accessor;
        _time = method.OutputType.FindFieldByName("time").Accessor;
    }

    public MethodDescriptor Method { get; }

    /// <summary>What any route to it must carry, for access, admission and telemetry.</summary>
    public object[] Metadata => [Method, EndpointDescriptor.For(_operation, $"{Method.Service.FullName}/{Method.Name}")];

    /// <param name="operation">The one whose rights the call needs. It may run others that need no more.</param>
    /// <param name="run">Its request's type picks the RPC.</param>
    public static QdrantRpc Of<TRequest, TReply>(Operation operation, Func<QdrantCall, TRequest, ValueTask<TReply>> run)
        where TReply : IMessage =>
        Of(
            Q.Collections.Descriptor.Methods.Concat(Q.Points.Descriptor.Methods)
                .Single(method => method.InputType.ClrType == typeof(TRequest)),
            operation,
            run);

    /// <summary>For the RPCs that share a type of request.</summary>
    public static QdrantRpc Of<TRequest, TReply>(
        MethodDescriptor method, Operation operation, Func<QdrantCall, TRequest, ValueTask<TReply>> run)
        where TReply : IMessage =>
        new(method, operation, async (call, request) => await run(call, (TRequest)request));

    public async ValueTask<IMessage> RunAsync(
        OperationRunner runner, CallRecord record, IMessage request, double recall, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        var call = runner.Authorize(record, _collection is null ? [] : [(string)_collection.GetValue(request)], cancellation);
        if (call.Names is [{ Length: > LongestName }])
            throw Refusals.Invalid("collection_name", $"it has over {LongestName} characters");
        Refusals.RequireNoShardKey(request);
        using var timer = StartTimer(request, cancellation);
        try
        {
            var reply = await _run(new(runner, call with { Cancellation = timer?.Token ?? cancellation }, recall), request);
            _time.SetValue(reply, Stopwatch.GetElapsedTime(start).TotalSeconds);
            return reply;
        }
        catch (OperationCanceledException) when (timer is not null && !cancellation.IsCancellationRequested)
        {
            throw new EngineException(ErrorReason.DeadlineExceeded, "The request's timeout passed.");
        }
    }

    private CancellationTokenSource? StartTimer(IMessage request, CancellationToken cancellation)
    {
        if (_timeout?.HasValue(request) != true) return null;
        var seconds = (ulong)_timeout.GetValue(request);
        Refusals.RequireAtLeast(1, isSet: true, seconds, "timeout");
        var timer = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timer.CancelAfter(TimeSpan.FromSeconds(Math.Min(seconds, LongestTimeoutSeconds)));
        return timer;
    }
}
