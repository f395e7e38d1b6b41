using AnnServer.Engine;
using AnnServer.Lsh.Features;
using Google.Protobuf;
using Microsoft.AspNetCore.Connections;

namespace AnnServer.Operations;

/// <summary>The one place where whatever a call throws becomes a failure that its caller may be shown.</summary>
internal sealed partial class Failures(Limits limits, ILogger<Failures> logger)
{
    /// <param name="method">For the log.</param>
    /// <param name="deadline">In UTC; null if the call has none.</param>
    public EngineException Explain(Exception error, string method, DateTime? deadline, CancellationToken cancellation)
    {
        EngineException failure = error switch
        {
            EngineException known => known,
            FeatureException bad => new(ErrorReason.InvalidField, bad.Message, bad) { Field = bad.Field, Problem = bad.Problem },
            // Writing to a stream that the caller has left throws any of these.
            OperationCanceledException or IOException or InvalidOperationException when cancellation.IsCancellationRequested =>
                deadline <= DateTime.UtcNow
                    ? new(ErrorReason.DeadlineExceeded, "The deadline passed.", error)
                    : new(ErrorReason.Cancelled, "The call was cancelled.", error),
            BadHttpRequestException or ConnectionResetException or ConnectionAbortedException =>
                new(ErrorReason.Cancelled, "The request was cut short.", error),
            OutOfMemoryException => new(ErrorReason.OutOfMemory, "The server has too little memory for this request.", error),
            _ => new(ErrorReason.Internal, "The server failed. Its log has the cause.", error),
        };
        if (failure.Kind is ErrorKind.Internal or ErrorKind.DataLoss || error is OutOfMemoryException) LogFailure(method, error);
        return failure;
    }

    /// <summary>For what parsing a request throws. Null unless the bytes were at fault.</summary>
    public EngineException? ExplainUnreadable(Exception error, CancellationToken cancellation)
    {
        // Protobuf's parser refuses bad bytes with several kinds of exception.
        var isMalformed = error is InvalidProtocolBufferException or ArgumentException or OverflowException
            || (error is InvalidOperationException && !cancellation.IsCancellationRequested);
        if (!isMalformed) return null;
        return EngineException.Malformed(error.Message.Contains("nesting", StringComparison.Ordinal)
            ? "The request nests more than 100 messages deep, which Protocol Buffers cannot read. " +
                $"Filters, and lists in metadata, may nest {limits.MaxFilterDepth} deep."
            : "The request is not a valid message for this RPC: it is cut short, is of another type, " +
                "or holds text that is not UTF-8.");
    }

    [LoggerMessage(LogLevel.Error, "{Method} failed")]
    private partial void LogFailure(string method, Exception error);
}
