using AnnServer.Engine;

namespace AnnServer.Access;

/// <summary>The key that came with a request. Each check uses the keys now in force, so a removal also ends a stream.</summary>
internal sealed class Caller(KeyRing keys, byte[] digest)
{
    public ApiKey Key => keys.Find(digest) ?? throw new EngineException(ErrorReason.KeyInvalid, "The API key is not valid.");

    /// <param name="collections">Null for all.</param>
    /// <exception cref="EngineException">Whether or not the collections exist.</exception>
    public void Demand(Role role, IReadOnlyList<string>? collections)
    {
        var key = Key;
        if (key.Role < role)
        {
            throw new EngineException(ErrorReason.RoleTooLow,
                $"This needs a key with the {Name(role)} role; this key has the {Name(key.Role)} role.");
        }
        if (key.Collections is not { } allowed) return;
        if (collections is null) throw Denied("This needs a key for all collections; this key is limited to some.");
        if (collections.FirstOrDefault(name => !allowed.Contains(name)) is { } closed)
            throw Denied($"This key is not for the collection {UserText.Quote(closed)}.");
    }

    private static string Name(Role role) => role.ToString().ToLowerInvariant();

    private static EngineException Denied(string message) => new(ErrorReason.CollectionNotAllowed, message);
}
