using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine.Model;

namespace AnnServer.Operations;

/// <summary>The collections that an operation touches, and so that its caller's key must cover.</summary>
internal enum Scope
{
    None,

    /// <summary>Those that the request names. A request that names none means all.</summary>
    Named,

    All,
}

/// <summary>Something that the server does for a caller, and what that takes. It is the same for every protocol.</summary>
internal abstract record Operation(Role Role, Scope Scope)
{
    /// <summary>It adds to what is stored, so it must leave memory free for merges and for other calls.</summary>
    public bool AddsData { get; init; }

    /// <summary>It tells of all a collection's points, so a key that is bound to a filter may not run it.</summary>
    public bool ShowsEveryPoint { get; init; }
}

/// <inheritdoc/>
internal abstract record Operation<TRequest>(Role Role, Scope Scope, Func<TRequest, Lane> LaneOf) : Operation(Role, Scope)
{
    /// <summary>
    /// The bytes to reserve before it starts, given the named collections. The engine reserves the rest as it learns of it.
    /// </summary>
    public Func<TRequest, CollectionInfo[], long>? Cost { get; init; }
}

/// <summary>An operation with one result.</summary>
internal sealed record UnaryOperation<TRequest, TResult>(
    Role Role, Scope Scope, Func<TRequest, Lane> LaneOf, Func<OperationCall, TRequest, ValueTask<TResult>> Run)
    : Operation<TRequest>(Role, Scope, LaneOf)
{
    /// <summary>It computes until its first wait, and then waits for the disk. Only a few may compute at once.</summary>
    public bool EncodesPoints { get; init; }
}

/// <summary>An operation whose result is a lazy stream.</summary>
internal sealed record StreamOperation<TRequest, TItem>(
    Role Role, Scope Scope, Lane Lane, Func<OperationCall, TRequest, IAsyncEnumerable<TItem>> Run)
    : Operation<TRequest>(Role, Scope, _ => Lane);

/// <summary>An operation whose request arrives as a stream, and is read as the operation goes.</summary>
internal sealed record UploadOperation<TRequest, TResult>(
    Role Role, Scope Scope, Func<OperationCall, TRequest, ValueTask<TResult>> Run) : Operation(Role, Scope);

/// <summary>The request or the result of an operation that has none.</summary>
internal readonly record struct Nothing;
