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

    public static bool IsData(VectorDefinition vector, ReadOnlySpan<byte> data)
    {
        switch (vector.Codec.Kind)
        {
            case DataKind.Dense:
                return data.Length == vector.Space.PointBytes && AreFinite(new PointView(data).Floats);
            case DataKind.Bits:
                return data.Length == vector.Space.PointBytes;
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
                return (!data.IsEmpty || vector.HasTerms) && Utf8.IsValid(data);
        }
    }

    private static bool AreFinite(ReadOnlySpan<float> values) => values.IsEmpty || TensorPrimitives.IsFiniteAll(values);

    public static bool IsMetadata(ReadOnlySpan<byte> metadata)
    {
        var rest = metadata;
        var hasExpiry = TryTakeFramed(ref rest, out var key) && key.SequenceEqual(MetadataReader.ExpiryKey);
        if (!hasExpiry) return AreFields(metadata, depth: 0);
        if (rest is not [(byte)MetadataTag.Text, ..]) return false;
        rest = rest[1..];
        return TryTakeFramed(ref rest, out var expiry) && Instant.Parse(expiry) is not null && AreFields(rest, depth: 0);
    }

    private static bool AreFields(ReadOnlySpan<byte> rest, int depth)
    {
        while (!rest.IsEmpty)
        {
            if (!TryTakeText(ref rest) || !TryTakeValue(ref rest, depth)) return false;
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
            case MetadataTag.Object when depth < Limits.Ceilings.MaxFilterDepth:
                return TryTakeFramed(ref rest, out var fields) && AreFields(fields, depth + 1);
            case MetadataTag.Integer or MetadataTag.Unsigned or MetadataTag.Number when rest.Length >= sizeof(long):
                var isSound = tag != MetadataTag.Number || double.IsFinite(BinaryPrimitives.ReadDoubleLittleEndian(rest));
                rest = rest[sizeof(long)..];
                return isSound;
            case MetadataTag.List when depth < Limits.Ceilings.MaxFilterDepth && TryTakeCount(ref rest, out var count):
                while (count > 0 && TryTakeValue(ref rest, depth + 1)) count--;
                return count == 0;
            default:
                return tag is MetadataTag.False or MetadataTag.True or MetadataTag.Null;
        }
    }
}
