using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;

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
        var size = MetadataWriter.SizeOf(fields, expiresAt);
        if (size > Array.MaxLength) throw new EngineException(ErrorReason.PointTooLarge, $"A point would take {size} bytes.");
        var patched = new byte[size];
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
        return Apply(inner, depth + 1) is { } patched ? [.. fields.Where(field => field.Key != key), new(key, patched)] : fields;
    }

    /// <summary>Null if the value stays as it is.</summary>
    private Value? Apply(Value value, int depth)
    {
        if (!patch.ListSteps.Contains(depth))
        {
            if (value.Kind == ValueKind.Object) return Value.OfObject(Apply(value.Fields, depth));
            return patch.SetMetadata.Count == 0 ? null : Value.OfObject(Apply([], depth));
        }
        if (value.Kind != ValueKind.List) return null;

        // A small patch can be copied into very many elements.
        var place = patch.Within[depth];
        if (place is "") Allowance.Current?.Take(2L * value.List.Count * MetadataWriter.SizeOf(patch.SetMetadata));
        return Value.Of([.. value.List.Select((one, i) => place is "" || place == $"{i}" ? Apply(one, depth + 1) ?? one : one)]);
    }
}
