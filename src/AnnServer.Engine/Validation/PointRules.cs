using System.Numerics.Tensors;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Validation;

/// <summary>Checks the parts of a point against one collection's settings, and encodes those that pass.</summary>
internal sealed class PointRules(CollectionSettings settings, Limits limits)
{
    public void CheckCount(int count, string field)
    {
        if (count > limits.MaxPointsPerRequest)
            throw new Location(field).Refuse($"there are {count}; one request takes at most {limits.MaxPointsPerRequest}");
    }

    public void CheckVector(ReadOnlySpan<float> vector, in Location location)
    {
        if (vector.Length != settings.Dimension)
        {
            throw location.Refuse(
                $"the vector has {vector.Length} values, but the collection's dimension is {settings.Dimension}");
        }
        if (!TensorPrimitives.IsFiniteAll(vector))
        {
            var index = 0;
            while (float.IsFinite(vector[index])) index++;
            throw location.Refuse($"the vector's values[{index}] is {vector[index]}; every value must be finite");
        }
        if (settings.Metric == Metric.Cosine && !vector.ContainsAnyExcept(0f))
            throw location.Refuse("a zero vector has no cosine distance; at least one value must not be zero");
    }

    /// <summary>Returns its length in UTF-8.</summary>
    public int CheckId(string id, in Location location)
    {
        if (id.Length == 0) throw location.Refuse($"the id is empty; it must have 1 to {limits.MaxIdBytes} bytes of UTF-8");
        if (ValueRules.TextProblem(id) is { } problem) throw location.Refuse($"the id {problem}");
        var length = Encoding.UTF8.GetByteCount(id);
        if (length > limits.MaxIdBytes)
            throw location.Refuse($"the id {UserText.Quote(id)} has {length} bytes of UTF-8; the limit is {limits.MaxIdBytes}");
        return length;
    }

    public ArraySegment<byte> EncodeId(string id, in Location location, ByteArena arena)
    {
        var bytes = arena.Allocate(CheckId(id, location));
        Encoding.UTF8.GetBytes(id, bytes);
        return bytes;
    }

    public ArraySegment<byte>[] EncodeIds(IReadOnlyList<string> ids)
    {
        CheckCount(ids.Count, "ids");
        var arena = new ByteArena();
        var encoded = new ArraySegment<byte>[ids.Count];
        for (var i = 0; i < encoded.Length; i++) encoded[i] = EncodeId(ids[i], new Location("ids", i), arena);
        return encoded;
    }

    public ArraySegment<byte> EncodeMetadata(IReadOnlyList<Field> fields, in Location location, ByteArena arena)
    {
        for (var i = 0; i < fields.Count; i++)
        {
            var (key, value) = fields[i];
            if ((ValueRules.TextProblem(key) ?? ValueRules.Problem(value, limits.MaxFilterDepth)) is { } problem)
                throw location.Refuse($"metadata[{UserText.Quote(key)}] {problem}");
        }
        var size = MetadataWriter.SizeOf(fields);
        if (size > limits.MaxMetadataBytes)
            throw location.Refuse($"the metadata takes {size} bytes; the limit is {limits.MaxMetadataBytes}");
        var bytes = arena.Allocate((int)size);
        MetadataWriter.Write(fields, bytes);
        return bytes;
    }
}
