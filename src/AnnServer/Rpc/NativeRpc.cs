using AnnServer.Operations;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Rpc;

/// <summary>Joins an RPC of the native API to its operation. gRPC and JSON both serve it, and differ only in the bytes.</summary>
internal abstract record NativeRpc(MethodDescriptor Method, Operation Operation)
{
    /// <summary>Such as <c>annserver.v1.SearchService/Search</c>.</summary>
    public string Name => $"{Method.Service.FullName}/{Method.Name}";

    /// <param name="names">The collections that a request names. Its parameter's type picks the RPC.</param>
    public static NativeRpc Unary<TMessage, TRequest, TResult>(
        UnaryOperation<TRequest, TResult> operation, Func<TMessage, IReadOnlyList<string>> names,
        Func<TMessage, TRequest> toModel, Func<TResult, Reply> toWire) =>
        new UnaryRpc(MethodTaking<TMessage>(), operation, (runner, record, message, cancellation) =>
        {
            var call = runner.Authorize(record, names((TMessage)message), cancellation);
            return runner.RunAsync(call, operation, toModel((TMessage)message), toWire);
        });

    public static NativeRpc Unary<TMessage, TRequest, TResult>(
        UnaryOperation<TRequest, TResult> operation, Func<TMessage, IReadOnlyList<string>> names,
        Func<TMessage, TRequest> toModel, Func<TResult, IMessage> toWire) =>
        Unary(operation, names, toModel, result => Reply.Of(toWire(result)));

    public static NativeRpc Streaming<TMessage, TRequest, TItem>(
        StreamOperation<TRequest, TItem> operation, Func<TMessage, IReadOnlyList<string>> names,
        Func<TMessage, TRequest> toModel, Func<IAsyncEnumerable<TItem>, IAsyncEnumerable<IMessage>> toWire) =>
        new StreamingRpc(MethodTaking<TMessage>(), operation, (runner, record, message, write, cancellation) =>
        {
            var call = runner.Authorize(record, names((TMessage)message), cancellation);
            return runner.StreamAsync(call, operation, toModel((TMessage)message), toWire, reply => write(Reply.Of(reply)));
        });

    public static NativeRpc Upload<TMessage, TRequest, TResult>(
        UploadOperation<TRequest, TResult> operation, Func<Func<Task<TMessage?>>, Task<TRequest>> toModel,
        Func<TResult, IMessage> toWire)
        where TMessage : class =>
        new UploadRpc(MethodTaking<TMessage>(), operation, async (runner, record, read, cancellation) =>
        {
            var call = runner.Authorize(record, [], cancellation);
            var result = await runner.UploadAsync(call, operation, async () => (TMessage?)await read(), toModel);
            return Reply.Of(toWire(result));
        });

    // Each RPC has a request type of its own.
    private static MethodDescriptor MethodTaking<TMessage>() =>
        NativeApi.Services.SelectMany(service => service.Methods).Single(method => method.InputType.ClrType == typeof(TMessage));
}

internal sealed record UnaryRpc(
    MethodDescriptor Method, Operation Operation,
    Func<OperationRunner, CallRecord, IMessage, CancellationToken, ValueTask<Reply>> RunAsync) : NativeRpc(Method, Operation);

/// <param name="RunAsync">Given a function that writes one message.</param>
internal sealed record StreamingRpc(
    MethodDescriptor Method, Operation Operation,
    Func<OperationRunner, CallRecord, IMessage, Func<Reply, Task>, CancellationToken, Task> RunAsync)
    : NativeRpc(Method, Operation);

/// <param name="RunAsync">Given a function that reads one message, or null at the end.</param>
internal sealed record UploadRpc(
    MethodDescriptor Method, Operation Operation,
    Func<OperationRunner, CallRecord, Func<Task<IMessage?>>, CancellationToken, Task<Reply>> RunAsync)
    : NativeRpc(Method, Operation);
