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

    public static long Of(ArraySegment<byte> id, DataKind kind, int dataBytes, ArraySegment<byte> metadata) =>
        PerPoint + PerByte * (id.Count + metadata.Count) + PerItem * MetadataReader.CountItems(metadata)
        + (kind == DataKind.Tokens ? PerTokenByte : PerByte) * dataBytes;
}
