using AnnServer.Engine;
using AnnServer.Engine.Api;

namespace AnnServer.Access;

/// <summary>The key that came with a request. Each check uses the keys now in force, so a removal also ends a stream.</summary>
internal sealed class Caller(KeyRing keys, byte[] digest)
{
    public ApiKey Key => keys.Find(digest) ?? throw new EngineException(ErrorReason.KeyInvalid, "The API key is not valid.");

    /// <param name="collections">Null for all.</param>
    /// <param name="targetOf">Gives the collection that an alias names, or null.</param>
    /// <returns>The key as it is now.</returns>
    /// <exception cref="EngineException">Whether or not the collections exist.</exception>
    public ApiKey Demand(Role role, IReadOnlyList<string>? collections, Func<string, string?>? targetOf = null)
    {
        var key = Key;
        if (key.Role < role)
        {
            throw new EngineException(ErrorReason.RoleTooLow,
                $"This needs a key with the {Name(role)} role; this key has the {Name(key.Role)} role.");
        }
        if (collections is null && key.Filter is not null) throw NeedsEveryPoint();
        if (key.Collections is not { } allowed) return key;
        if (collections is null) throw Denied("This needs a key for all collections; this key is limited to some.");
        var closed =
            collections.FirstOrDefault(name => !allowed.Contains(name) && !allowed.Contains(targetOf?.Invoke(name) ?? name));
        return closed is null ? key : throw CollectionRef.NotAllowed(closed);
    }

    public static EngineException NeedsEveryPoint() =>
        new(ErrorReason.PointNotAllowed, "This covers every point, and this key is bound to a filter.");

    private static string Name(Role role) => role.ToString().ToLowerInvariant();

    private static EngineException Denied(string message) => new(ErrorReason.CollectionNotAllowed, message);
}
