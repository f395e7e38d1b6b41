using System.Security.Cryptography;
using System.Text;
using AnnServer.Engine.Model;

namespace AnnServer.Access;

/// <summary>Each role may do all that the earlier ones may.</summary>
internal enum Role
{
    Read,
    Write,
    Admin,
}

/// <summary>What one key may do. The key itself is not kept, so it cannot reach a log.</summary>
/// <param name="Digest">The key's SHA-256.</param>
/// <param name="Collections">Null for all.</param>
/// <param name="Filter">The key reads and writes only the points that pass this. Null for all.</param>
internal sealed record ApiKey(byte[] Digest, Role Role, IReadOnlySet<string>? Collections, Filter? Filter = null)
{
    private const int MinLength = 16;
    private const int MaxLength = 512;

    public static byte[] DigestOf(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    /// <exception cref="FormatException">It does not quote the key.</exception>
    public static byte[] CheckedDigestOf(string key) =>
        key.Length is < MinLength or > MaxLength || key.AsSpan().ContainsAnyExceptInRange('!', '~')
            ? throw new FormatException($"must be {MinLength} to {MaxLength} ASCII characters with no space; " +
                "`openssl rand -hex 24` makes a good key.")
            : DigestOf(key);
}
