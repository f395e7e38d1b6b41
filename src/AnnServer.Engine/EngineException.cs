namespace AnnServer.Engine;

/// <summary>A failure that callers may be shown. Users' text in the message is already quoted, escaped and shortened.</summary>
internal sealed class EngineException(ErrorReason reason, string message, Exception? cause = null) : Exception(message, cause)
{
    public ErrorReason Reason => reason;

    public ErrorKind Kind => reason.Kind();

    /// <summary>
    /// The path of the request's field that is at fault, such as <c>points[3].data</c>. Null if no one field is.
    /// </summary>
    public string? Field { get; init; }

    /// <summary>
    /// What is wrong with that field, without saying where it is. Null where the message says no more than that.
    /// </summary>
    public string? Problem { get; init; }

    /// <summary>How long the caller should wait before it tries again. Null if waiting alone will not help.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <param name="message">Says what was wrong, where, and what would be accepted.</param>
    public static EngineException InvalidField(string field, string message) =>
        new(ErrorReason.InvalidField, message) { Field = field };

    public static EngineException Malformed(string message) => new(ErrorReason.MalformedRequest, message);

    public static EngineException InvalidBackup(string message) => new(ErrorReason.InvalidBackup, message);

    public static EngineException NoSuchCollection(string name) =>
        new(ErrorReason.CollectionNotFound, $"There is no collection named {UserText.Quote(name)}.");

    public static EngineException NameTaken(string name) =>
        new(ErrorReason.CollectionExists, $"A collection named {UserText.Quote(name)} already exists.");
}
