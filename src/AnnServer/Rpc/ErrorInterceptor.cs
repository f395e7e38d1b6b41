using AnnServer.Engine;
using AnnServer.Lsh.Features;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Connections;

namespace AnnServer.Rpc;

/// <summary>The one place where a failure in an RPC becomes a status. Each status keeps its cause, which is never sent.</summary>
internal sealed partial class ErrorInterceptor(Limits limits, ILogger<ErrorInterceptor> logger) : Interceptor
{
    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            return await continuation(request, context);
        }
        catch (Exception error)
        {
            throw Translate(error, context);
        }
    }

    public override async Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            await continuation(request, responseStream, context);
        }
        catch (Exception error)
        {
            throw Translate(error, context);
        }
    }

    public override async Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            return await continuation(new MessageReader<TRequest>(ReadAsync), context);
        }
        catch (Exception error)
        {
            throw Translate(error, context);
        }

        async Task<TRequest?> ReadAsync(CancellationToken cancellation)
        {
            try
            {
                return await requestStream.NextAsync(cancellation);
            }
            catch (Exception error)
            {
                throw TranslateUnreadable(error, context);
            }
        }
    }

    /// <summary>For what reading a request throws. Protobuf's parser refuses bad bytes with several kinds of exception.</summary>
    public RpcException TranslateUnreadable(Exception error, ServerCallContext context)
    {
        var isMalformed = error is InvalidProtocolBufferException or ArgumentException or OverflowException
            || (error is InvalidOperationException && !context.CancellationToken.IsCancellationRequested);
        if (!isMalformed) return Translate(error, context);
        return new(new Status(StatusCode.InvalidArgument, error.Message.Contains("nesting", StringComparison.Ordinal)
            ? "The request nests more than 100 messages deep, which Protocol Buffers cannot read. " +
                $"Filters, and lists in metadata, may nest {limits.MaxFilterDepth} deep."
            : "The request is not a valid message for this RPC: it is cut short, is of another type, " +
                "or holds text that is not UTF-8."));
    }

    public RpcException Translate(Exception error, ServerCallContext context)
    {
        if (error is RpcException ready) return ready;
        if (error is RefusalException refusal) return refusal.ToRpcException();
        var (code, message) = error switch
        {
            EngineException known => (CodeOf(known.Kind), known.Message),
            FeatureException => (StatusCode.InvalidArgument, error.Message),
            // Writing to a stream that the caller has left throws any of these.
            OperationCanceledException or IOException or InvalidOperationException
                when context.CancellationToken.IsCancellationRequested =>
                context.Deadline <= DateTime.UtcNow
                    ? (StatusCode.DeadlineExceeded, "The deadline passed.")
                    : (StatusCode.Cancelled, "The call was cancelled."),
            BadHttpRequestException or ConnectionResetException or ConnectionAbortedException =>
                (StatusCode.Cancelled, "The request was cut short."),
            OutOfMemoryException => (StatusCode.ResourceExhausted, "The server has too little memory for this request."),
            _ => (StatusCode.Internal, "The server failed. Its log has the cause."),
        };
        if (code is StatusCode.Internal or StatusCode.DataLoss || error is OutOfMemoryException)
            LogFailure(context.Method, error);
        return new RpcException(new Status(code, message, error));
    }

    private static StatusCode CodeOf(ErrorKind kind) => kind switch
    {
        ErrorKind.InvalidArgument => StatusCode.InvalidArgument,
        ErrorKind.NotFound => StatusCode.NotFound,
        ErrorKind.AlreadyExists => StatusCode.AlreadyExists,
        ErrorKind.FailedPrecondition => StatusCode.FailedPrecondition,
        ErrorKind.ResourceExhausted => StatusCode.ResourceExhausted,
        ErrorKind.Unavailable => StatusCode.Unavailable,
        ErrorKind.DataLoss => StatusCode.DataLoss,
        _ => StatusCode.Internal,
    };

    [LoggerMessage(LogLevel.Error, "{Method} failed")]
    private partial void LogFailure(string method, Exception error);
}
