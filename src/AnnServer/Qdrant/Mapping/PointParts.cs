using System.Runtime.CompilerServices;
using AnnServer.Engine.Model;
using Google.Protobuf.Collections;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>What a request's <c>with_payload</c> and <c>with_vector</c> ask for, and points in that form.</summary>
internal sealed class PointParts
{
    /// <summary>Each is compared with every key of every point in the reply.</summary>
    private const int MaxPaths = 1_000;

    // JSON tells an empty payload from one that was not asked for, and a message cannot. These were asked for.
    private static readonly ConditionalWeakTable<MapField<string, Q.Value>, object?> EmptyPayloads = [];

    private readonly Schema _schema;
    private readonly List<ArraySegment<PayloadStep>>? _paths;
    private readonly bool _excludes;

    public PointParts(Schema schema, Q.WithPayloadSelector? payload, Q.WithVectorsSelector? vectors, bool hasPayloadByDefault)
    {
        _schema = schema;
        _excludes = payload?.Exclude is not null;
        var paths = payload?.Include?.Fields ?? payload?.Exclude?.Fields;
        if (paths?.Count > MaxPaths) throw Refusals.Invalid("with_payload", $"it takes at most {MaxPaths} paths");
        _paths = paths?.Select(path => new ArraySegment<PayloadStep>(PayloadPath.Parse(path).Steps)).ToList();
        var hasPayload = _paths is not null || (payload is { HasEnable: true } ? payload.Enable : hasPayloadByDefault);
        var names = vectors?.Include?.Names.Select(name => schema.Vector(name).Name)
            ?? (vectors is { Enable: true } ? schema.Vectors.Keys : null);
        Choice = new((hasPayload ? Parts.Metadata : 0) | (names is null ? 0 : Parts.Data))
        {
            MetadataKeys = _excludes ? null : _paths?.Select(path => path[0].Key!).ToHashSet(),
            Vectors = names?.ToHashSet(),
        };
    }

    public PartChoice Choice { get; }

    public static bool WasAskedFor(MapField<string, Q.Value> payload) =>
        payload.Count > 0 || EmptyPayloads.TryGetValue(payload, out _);

    public Q.RetrievedPoint Retrieved(Point point, Q.OrderValue? orderValue = null)
    {
        var id = Schema.ToQdrantId(point.Id);
        var retrieved = new Q.RetrievedPoint { Id = id, Vectors = VectorsOf(point), OrderValue = orderValue };
        Fill(retrieved.Payload, point);
        return retrieved;
    }

    public Q.ScoredPoint Scored(ScoredHit hit, Q.OrderValue? orderValue)
    {
        var scored = new Q.ScoredPoint
        {
            Id = Schema.ToQdrantId(hit.Point.Id),
            Score = (float)(hit.Distance ?? hit.Score),
            Vectors = VectorsOf(hit.Point),
            OrderValue = orderValue,
        };
        Fill(scored.Payload, hit.Point);
        return scored;
    }

    private void Fill(MapField<string, Q.Value> payload, Point point)
    {
        if (!Choice.HasMetadata) return;
        Payloads.Fill(payload, _paths is null ? point.Metadata : Select(point.Metadata, _paths));
        if (payload.Count == 0) EmptyPayloads.Add(payload, null);
    }

    /// <param name="paths">What is left of those that have led here.</param>
    private List<Field> Select(IReadOnlyList<Field> fields, List<ArraySegment<PayloadStep>> paths)
    {
        List<Field> kept = [];
        foreach (var (key, value) in fields)
        {
            if (Select(value, [.. paths.Where(path => path[0].Key == key).Select(path => path[1..])]) is { } part)
                kept.Add(new(key, part));
        }
        return kept;
    }

    /// <summary>Null if nothing of it is wanted.</summary>
    private Value? Select(Value value, List<ArraySegment<PayloadStep>> paths)
    {
        if (paths.Exists(path => path.Count == 0)) return _excludes ? null : value;
        if (paths.Count > 0 && value.Kind == ValueKind.Object) return Value.OfObject(Select(value.Fields, paths));
        if (paths.Count == 0 || value.Kind != ValueKind.List) return _excludes ? value : null;
        return Value.Of([.. value.List.Select((element, index) => Select(element, Into(index))).OfType<Value>()]);

        List<ArraySegment<PayloadStep>> Into(int index) =>
            [.. paths.Where(path => path[0].Key is null && (path[0].Index ?? index) == index).Select(path => path[1..])];
    }

    private Q.VectorsOutput? VectorsOf(Point point)
    {
        if (Choice.Vectors is null) return null;
        if (point is { Data: Data.Dense lone, Vectors: [] }) return new() { Vector = _schema.Vector("").ToOutput(lone) };
        var named = new Q.NamedVectorsOutput();
        foreach (var (name, data) in point.Vectors.Prepend(new("", point.Data)))
        {
            if (data is not null) named.Vectors[name] = _schema.Vector(name).ToOutput(data);
        }
        return new() { Vectors = named };
    }
}
