using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Engine.Api;

/// <summary>A collection as one caller names it, with what that caller's key allows.</summary>
/// <param name="Name">Its own, or an alias.</param>
internal readonly record struct CollectionRef(string Name)
{
    /// <summary>Only the points that pass this are read and written. Null for all.</summary>
    public Filter? Visible { get; init; }

    /// <summary>The names that the key is limited to. Null for all.</summary>
    public IReadOnlySet<string>? Allowed { get; init; }

    public static implicit operator CollectionRef(string name) => new(name);

    public static EngineException NotAllowed(string name) =>
        new(ErrorReason.CollectionNotAllowed, $"This key is not for the collection {UserText.Quote(name)}.");

    /// <summary>
    /// An alias can move at any time, so the key is checked against the very collection that the call will use.
    /// </summary>
    /// <param name="resolved">That collection's own name.</param>
    public void CheckAllows(string resolved)
    {
        if (Allowed is not null && !Allowed.Contains(Name) && !Allowed.Contains(resolved)) throw NotAllowed(Name);
    }
}
