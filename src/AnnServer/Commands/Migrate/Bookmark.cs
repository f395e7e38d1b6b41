using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace AnnServer.Commands;

/// <summary>
/// Where a copy came from and how far it has got. It is kept in the copy's own metadata, so it is made and dropped together
/// with the collection, and can never vouch for another one of the same name.
/// </summary>
/// <param name="Origin">A digest of the source's address and the collection's name.</param>
/// <param name="Next">
/// The JSON text of the id to go on from, or null for the first. A number in metadata could be rounded.
/// </param>
/// <param name="ZeroVectors">How many have been left out so far.</param>
internal sealed record Bookmark(string Origin, string? Next = null, bool IsFinished = false, long ZeroVectors = 0)
{
    private const string Key = "annserver_migration";

    /// <summary>Everyone who can read the copy sees its metadata, so the address itself stays out.</summary>
    public static Bookmark AtStart(string address, string collection) =>
        new(Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{address}\n{collection}")), 0, 16));

    public static Bookmark? In(JsonObject? metadata)
    {
        try
        {
            return metadata?[Key].Deserialize<Bookmark>(JsonSerializerOptions.Web);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public JsonObject AddTo(JsonObject metadata)
    {
        metadata[Key] = JsonSerializer.SerializeToNode(this, JsonSerializerOptions.Web);
        return metadata;
    }
}
