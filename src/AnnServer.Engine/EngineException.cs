namespace AnnServer.Engine;

internal enum ErrorKind
{
    /// <summary>A bad request, one past a size limit included.</summary>
    InvalidArgument,
    NotFound,
    AlreadyExists,

    /// <summary>A query that the metric does not have.</summary>
    FailedPrecondition,

    /// <summary>The request is sound, but there is no room for it.</summary>
    ResourceExhausted,

    /// <summary>Shutting down, or the store has failed.</summary>
    Unavailable,
    DataLoss,
}

/// <summary>A failure that callers may be shown. Users' text in the message is already quoted, escaped and shortened.</summary>
internal sealed class EngineException(ErrorKind kind, string message, Exception? cause = null) : Exception(message, cause)
{
    public ErrorKind Kind => kind;

    /// <param name="message">Says what was wrong, where, and what would be accepted.</param>
    public static EngineException Invalid(string message) => new(ErrorKind.InvalidArgument, message);
}
