using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Writing;

/// <summary>What one patch does to the metadata and the expiry time of each of its points.</summary>
internal sealed class MetadataPatch(Mutation.Patch patch)
{
    private readonly HashSet<string> _replacedKeys = [.. patch.RemoveKeys, .. patch.SetMetadata.Select(field => field.Key)];

    /// <summary>Returns new bytes, unless the patch is only about vectors.</summary>
    public ArraySegment<byte> Apply(ArraySegment<byte> metadata)
    {
        if (_replacedKeys.Count == 0 && !patch.ClearMetadata && patch.ExpiresAt is null) return metadata;
        var fields = Apply(MetadataReader.Decode(metadata), depth: 0);
        var expiresAt = patch.ExpiresAt is "" ? null : patch.ExpiresAt ?? MetadataReader.ExpiryOf(metadata);
        var patched = new byte[MetadataWriter.SizeOf(fields, expiresAt)];
        MetadataWriter.Write(fields, expiresAt, patched);
        return patched;
    }

    /// <param name="depth">How many of the keys in <see cref="Mutation.Patch.Within"/> have led to these fields.</param>
    private IReadOnlyList<Field> Apply(IReadOnlyList<Field> fields, int depth)
    {
        if (depth == patch.Within.Count)
            return [.. fields.Where(field => !patch.ClearMetadata && !_replacedKeys.Contains(field.Key)), .. patch.SetMetadata];

        var key = patch.Within[depth];
        var inner = fields.FirstOrDefault(field => field.Key == key).Value;
        if (inner.Kind != ValueKind.Object && patch.SetMetadata.Count == 0) return fields;
        var patched = Apply(inner.Kind == ValueKind.Object ? inner.Fields : [], depth + 1);
        return [.. fields.Where(field => field.Key != key), new(key, Value.OfObject(patched))];
    }
}
