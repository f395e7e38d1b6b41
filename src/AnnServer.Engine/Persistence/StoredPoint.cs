using System.Buffers.Binary;
using System.Numerics.Tensors;
using System.Text.Unicode;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Points;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Checks the shape of a point that comes from a file. A checksum shows only that the bytes are those that were written, and the
/// code that reads them later trusts every length.
/// </summary>
internal static class StoredPoint
{
    public static bool IsWellFormed(CatalogueEntry entry, ReadOnlySpan<byte> id, ReadOnlySpan<byte> value)
    {
        if (entry.PointSpace.PointBytes is { } length)
            return value.Length >= length && IsWellFormed(entry, id, value[..length], value[length..]);
        return TryTakeFramed(ref value, out var data) && IsWellFormed(entry, id, data, value);
    }

    public static bool IsWellFormed(
        CatalogueEntry entry, ReadOnlySpan<byte> id, ReadOnlySpan<byte> data, ReadOnlySpan<byte> metadata) =>
        !id.IsEmpty && Utf8.IsValid(id) && IsData(entry, data) && IsMetadata(metadata);

    /// <summary>Takes a length, and that many bytes, from the start of <paramref name="rest"/>.</summary>
    public static bool TryTakeFramed(scoped ref ReadOnlySpan<byte> rest, out ReadOnlySpan<byte> content)
    {
        content = default;
        if (!TryTakeCount(ref rest, out var length)) return false;
        content = rest[..length];
        rest = rest[length..];
        return true;
    }

    // What is counted takes at least a byte each.
    private static bool TryTakeCount(scoped ref ReadOnlySpan<byte> rest, out int count)
    {
        count = 0;
        for (var i = 0; i < Math.Min(rest.Length, 4); i++)
        {
            count |= (rest[i] & 0x7f) << (7 * i);
            if (rest[i] >= 0x80) continue;
            rest = rest[(i + 1)..];
            return count <= rest.Length;
        }
        return false;
    }

    private static bool TryTakeText(ref ReadOnlySpan<byte> rest) => TryTakeFramed(ref rest, out var text) && Utf8.IsValid(text);

    private static bool IsData(CatalogueEntry entry, ReadOnlySpan<byte> data)
    {
        switch (entry.Settings.Kind)
        {
            case DataKind.Dense:
                return data.Length == entry.PointSpace.PointBytes && AreFinite(new PointView(data).Floats);
            case DataKind.Bits:
                return data.Length == entry.PointSpace.PointBytes;
            case DataKind.Sparse:
                return data.Length % 8 == 0 && AreFinite(new PointView(data).Values);
            case DataKind.Tokens:
                do
                {
                    if (!TryTakeText(ref data)) return false;
                }
                while (!data.IsEmpty);
                return true;
            default:
                return !data.IsEmpty && Utf8.IsValid(data);
        }
    }

    private static bool AreFinite(ReadOnlySpan<float> values) => values.IsEmpty || TensorPrimitives.IsFiniteAll(values);

    private static bool IsMetadata(ReadOnlySpan<byte> rest)
    {
        while (!rest.IsEmpty)
        {
            if (!TryTakeText(ref rest) || !TryTakeValue(ref rest, depth: 0)) return false;
        }
        return true;
    }

    private static bool TryTakeValue(ref ReadOnlySpan<byte> rest, int depth)
    {
        if (rest.IsEmpty) return false;
        var tag = (MetadataTag)rest[0];
        rest = rest[1..];
        switch (tag)
        {
            case MetadataTag.Text:
                return TryTakeText(ref rest);
            case MetadataTag.Integer or MetadataTag.Number when rest.Length >= sizeof(long):
                var isSound = tag == MetadataTag.Integer || double.IsFinite(BinaryPrimitives.ReadDoubleLittleEndian(rest));
                rest = rest[sizeof(long)..];
                return isSound;
            case MetadataTag.List when depth < Limits.Ceilings.MaxFilterDepth && TryTakeCount(ref rest, out var count):
                while (count > 0 && TryTakeValue(ref rest, depth + 1)) count--;
                return count == 0;
            default:
                return tag is MetadataTag.False or MetadataTag.True;
        }
    }
}
