using System.Numerics.Tensors;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;

namespace AnnServer.Engine.Validation;

/// <summary>Checks the parts of a point against one collection's settings, and encodes those that pass.</summary>
internal sealed class PointRules(CatalogueEntry entry, Limits limits)
{
    private readonly CollectionSettings _settings = entry.Settings;

    public void CheckCount(int count, string field)
    {
        if (count > limits.MaxPointsPerRequest)
        {
            throw new Location(field).Refuse(
                $"there are {count}; one request takes at most {limits.MaxPointsPerRequest}", ErrorReason.RequestTooLarge);
        }
    }

    public void CheckTableEntries(long stored, long added, uint tables)
    {
        if (added > 0 && stored + added is var points && points * tables > limits.MaxTableEntries)
            throw Full($"{tables} tables times {points} points is past the limit of {limits.MaxTableEntries} table entries");
    }

    public EngineException Full(string reason) =>
        new(ErrorReason.CollectionFull, $"Collection {UserText.Quote(entry.Name)} is full: {reason}.");

    /// <param name="place">In the request's points.</param>
    public (ArraySegment<byte> Id, EncodedData Data, ArraySegment<byte> Metadata) Encode(
        in Point point, int place, ByteArena arena)
    {
        var id = EncodeId(point.Id, new Location("points", place).At("id"), arena);
        var location = new Location("points", place, point.Id);
        return (id, EncodeData(point.Data, location.At("data")), EncodeMetadata(point.Metadata, location, arena));
    }

    public void CheckIds(IReadOnlyList<string> ids)
    {
        CheckCount(ids.Count, "ids");
        for (var i = 0; i < ids.Count; i++) CheckId(ids[i], new Location("ids", i));
    }

    public EncodedData EncodeData(Data? data, in Location location)
    {
        if (data is null || data.Kind != _settings.Kind)
        {
            throw location.Refuse(
                $"it has {(data is null ? "no data" : DataRules.FieldOf(data.Kind))}; the collection holds "
                + $"{SettingsRules.Spell("DATA_KIND", _settings.Kind)}, so set {DataRules.FieldOf(_settings.Kind)}");
        }
        DataRules.Check(data, limits, location);
        if (Mismatch(data) is { } problem) throw location.Refuse(problem);
        return entry.Codec.Encode(data);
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
            {
                var member = $"metadata[{UserText.Quote(key)}]";
                throw location.At(member).Refuse($"{member} {problem}");
            }
        }
        var size = MetadataWriter.SizeOf(fields);
        if (size > limits.MaxMetadataBytes)
            throw location.At("metadata").Refuse($"the metadata takes {size} bytes; the limit is {limits.MaxMetadataBytes}");
        var bytes = arena.Allocate((int)size);
        MetadataWriter.Write(fields, bytes);
        return bytes;
    }

    private string? Mismatch(Data data) => data switch
    {
        Data.Dense { Values.Length: var length } when length != _settings.Dimension =>
            $"the vector has {length} values, but the collection's dimension is {_settings.Dimension}",
        Data.Dense dense => ZeroProblem(dense.Values.Span),
        Data.Sparse { Indices.IsEmpty: false } sparse
            when _settings.Dimension > 0 && TensorPrimitives.Max(
                sparse.Indices.Span) is var index && index >= _settings.Dimension =>
            $"the vector has the index {index}, but the collection's dimension is {_settings.Dimension}",
        Data.Sparse sparse => ZeroProblem(sparse.Values.Span),
        Data.Bits bits => BitsProblem(bits.Packed.Span),
        Data.Tokens { Weights.IsEmpty: false } => "Jaccard distance has no weights; leave them out",
        Data.Tokens { Names.Count: 0 } => "an empty set has no Jaccard distance; give at least one token",
        Data.Text { Value.Length: 0 } => "an empty text has no tokens, and so no Jaccard distance; give at least one character",
        _ => null,
    };

    private string? ZeroProblem(ReadOnlySpan<float> values) => _settings.Metric == Metric.Cosine && !values.ContainsAnyExcept(0f)
        ? "a zero vector has no cosine distance; at least one value must not be zero"
        : null;

    private string? BitsProblem(ReadOnlySpan<byte> packed)
    {
        var bytes = entry.PointSpace.PointBytes;
        var spare = -(int)_settings.Dimension & 7;
        if (packed.Length != bytes)
            return $"the bits take {packed.Length} bytes, but the collection's dimension of {_settings.Dimension} needs {bytes}";
        return (packed[^1] & ((1 << spare) - 1)) != 0
            ? $"a bit is set beyond the collection's dimension of {_settings.Dimension}; the last byte's lowest {spare} must be 0"
            : null;
    }
}
