using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Reading;

/// <summary>The memory that a point takes in a reply: as the engine's objects, as protobuf's, and encoded.</summary>
internal static class ReplyCost
{
    public const long PerPoint = 400;
    public const long PerByte = 4;

    // A token of one letter is stored in two bytes.
    private const long PerItem = 200;
    private const long PerTokenByte = 24;

    /// <summary>Without its vectors.</summary>
    public static long Of(ArraySegment<byte> id, ArraySegment<byte> metadata) =>
        PerPoint + PerByte * (id.Count + metadata.Count) + PerItem * EncodedValue.Root(metadata).CountItems();

    /// <summary>Of one vector.</summary>
    public static long Of(DataKind kind, int storedBytes) => (kind == DataKind.Tokens ? PerTokenByte : PerByte) * storedBytes;
}
