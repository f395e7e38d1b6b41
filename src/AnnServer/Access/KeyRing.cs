using System.Security.Cryptography;

namespace AnnServer.Access;

/// <summary>The keys in force.</summary>
internal sealed class KeyRing(AccessSettings settings, ILogger logger) : IDisposable
{
    private readonly ApiKey[] _fixed = settings.AdminKey is { } key ? [key] : [];

    private readonly WatchedFiles<ApiKey[]>? _file = settings.KeyFile is { } path
        ? new("file of api-keys", [path], contents => KeyFile.Parse(contents[0]), logger)
        : null;

    /// <summary>Compares with every key in full, so the time says nothing of a near miss.</summary>
    public ApiKey? Find(byte[] digest)
    {
        ApiKey? found = null;
        foreach (var keys in (ReadOnlySpan<ApiKey[]>)[_file?.Value ?? [], _fixed])
        {
            foreach (var candidate in keys)
                if (CryptographicOperations.FixedTimeEquals(candidate.Digest, digest)) found = candidate;
        }

        return found;
    }

    public void Dispose() => _file?.Dispose();
}
