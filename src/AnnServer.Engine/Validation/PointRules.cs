using System.Numerics.Tensors;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Writing;
using AnnServer.Lsh;

namespace AnnServer.Engine.Validation;

/// <summary>Checks the parts of a point against one collection's settings, and encodes those that pass.</summary>
internal sealed class PointRules(CatalogueEntry entry, Limits limits)
{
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

    /// <summary>A backup keeps each point in one frame, so its vectors together have the ceiling that one vector has.</summary>
    public static string? SizeProblem(DraftVector[] vectors)
    {
        var bytes = 0L;
        foreach (var vector in vectors) bytes += vector.StoredBytes;
        var most = Limits.Ceilings.MaxDataBytes;
        return bytes > most ? $"the vectors take {bytes} bytes together; the limit is {most}" : null;
    }

    public static void CheckExpiry(string expiresAt, in Location location)
    {
        if (ValueRules.InstantProblem(expiresAt) is { } problem) throw location.At("expires_at").Refuse($"expires_at {problem}");
    }

    /// <param name="needsData">Whether the point must have the unnamed vector.</param>
    public PointDraft Encode(in Point point, Location location, bool needsData, ByteArena arena)
    {
        var id = EncodeId(point.Id, location.At("id"), arena);
        location = location with { Id = point.Id };
        var vectors = new DraftVector[entry.Vectors.Count];
        if (point.Data is not null || needsData) EncodeVector("", point.Data, location.At("data"));
        for (var i = 0; i < point.Vectors.Count; i++)
        {
            var (name, data) = point.Vectors[i];
            var member = location.At($"vectors[{UserText.Quote(name)}]");
            if (name is "") throw member.Refuse("a vector's name is empty; the unnamed vector goes in data");
            EncodeVector(name, data, member);
        }
        if (SizeProblem(vectors) is { } problem) throw location.At("vectors").Refuse(problem, ErrorReason.PointTooLarge);
        return new(id, EncodeMetadata(point, location, arena), vectors);

        void EncodeVector(string name, Data? data, in Location member)
        {
            var vector = FindVector(name, member);
            vectors[vector.Place] = DraftVector.New(vector.Codec.Encode(CheckData(vector, data, member)));
        }
    }

    /// <inheritdoc cref="QueryRules.FindVector"/>
    public VectorDefinition FindVector(string name, in Location location) => QueryRules.FindVector(entry, name, location);

    public void Check(in PartChoice choice)
    {
        if (choice.Vectors is null) return;
        foreach (var name in choice.Vectors) FindVector(name, new("select.vectors"));
    }

    public void CheckIds(IReadOnlyList<string> ids)
    {
        CheckCount(ids.Count, "ids");
        for (var i = 0; i < ids.Count; i++) CheckId(ids[i], new Location("ids", i));
    }

    /// <summary>Returns the data.</summary>
    public Data CheckData(VectorDefinition vector, Data? data, in Location location)
    {
        var kind = vector.Codec.Kind;
        if (data is null || data.Kind != kind)
        {
            throw location.Refuse(
                $"it has {(data is null ? "no data" : DataRules.FieldOf(data.Kind))}; {HolderOf(vector)} holds "
                + $"{SettingsRules.Spell("DATA_KIND", kind)}, so set {DataRules.FieldOf(kind)}");
        }
        DataRules.Check(data, limits, location);
        return Mismatch(vector, data) is { } problem ? throw location.Refuse(problem) : data;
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

    public ArraySegment<byte>[] EncodeIds(IReadOnlyList<string> ids, string field = "ids")
    {
        CheckCount(ids.Count, field);
        var arena = new ByteArena();
        var encoded = new ArraySegment<byte>[ids.Count];
        for (var i = 0; i < encoded.Length; i++) encoded[i] = EncodeId(ids[i], new Location(field, i), arena);
        return encoded;
    }

    /// <param name="map">The name of the fields' map in the request.</param>
    /// <param name="depth">The levels that will lie above the fields.</param>
    public void CheckFields(IReadOnlyList<Field> fields, in Location location, string map, int depth)
    {
        for (var i = 0; i < fields.Count; i++)
        {
            var (key, value) = fields[i];
            if ((ValueRules.TextProblem(key) ?? ValueRules.Problem(value, limits.MaxFilterDepth, depth)) is { } problem)
            {
                var member = $"{map}[{UserText.Quote(key)}]";
                throw location.At(member).Refuse($"{member} {problem}");
            }
        }
    }

    private static string HolderOf(VectorDefinition vector) =>
        vector.IsNamed ? $"vector {UserText.Quote(vector.Name)}" : "the collection";

    private static string? Mismatch(VectorDefinition vector, Data data) => data switch
    {
        Data.Dense { Values.Length: var length } when length != vector.Dimension =>
            $"the vector has {length} values, but {HolderOf(vector)}'s dimension is {vector.Dimension}",
        Data.Dense dense => ZeroProblem(vector, dense.Values.Span),
        Data.Sparse { Indices.IsEmpty: false } sparse
            when vector.Dimension > 0 && TensorPrimitives.Max(sparse.Indices.Span) is var index && index >= vector.Dimension =>
            $"the vector has the index {index}, but {HolderOf(vector)}'s dimension is {vector.Dimension}",
        Data.Sparse sparse => ZeroProblem(vector, sparse.Values.Span),
        Data.Bits bits => BitsProblem(vector, bits.Packed.Span),
        Data.Tokens { Weights.IsEmpty: false } => "Jaccard distance has no weights; leave them out",
        Data.Tokens { Names.Count: 0 } => "an empty set has no Jaccard distance; give at least one token",
        Data.Text { Value.Length: 0 } when !vector.HasTerms =>
            "an empty text has no tokens, and so no Jaccard distance; give at least one character",
        _ => null,
    };

    private static string? ZeroProblem(VectorDefinition vector, ReadOnlySpan<float> values) =>
        vector.Space.Metric == Metric.Cosine && !values.ContainsAnyExcept(0f)
            ? "a zero vector has no cosine distance; at least one value must not be zero"
            : null;

    private static string? BitsProblem(VectorDefinition vector, ReadOnlySpan<byte> packed)
    {
        var bytes = vector.Space.PointBytes;
        var spare = -(int)vector.Dimension & 7;
        if (packed.Length != bytes)
            return $"the bits take {packed.Length} bytes, but {HolderOf(vector)}'s dimension of {vector.Dimension} needs {bytes}";
        return (packed[^1] & ((1 << spare) - 1)) != 0
            ? $"a bit is set beyond {HolderOf(vector)}'s dimension of {vector.Dimension}; "
                + $"the last byte's lowest {spare} must be 0"
            : null;
    }

    private ArraySegment<byte> EncodeMetadata(in Point point, in Location location, ByteArena arena)
    {
        CheckFields(point.Metadata, location, "metadata", depth: 0);
        if (point.ExpiresAt is not null) CheckExpiry(point.ExpiresAt, location);
        var size = MetadataWriter.SizeOf(point.Metadata, point.ExpiresAt);
        if (size > limits.MaxMetadataBytes)
            throw location.At("metadata").Refuse($"the metadata takes {size} bytes; the limit is {limits.MaxMetadataBytes}");
        var bytes = arena.Allocate((int)size);
        MetadataWriter.Write(point.Metadata, point.ExpiresAt, bytes);
        return bytes;
    }
}
