using System.Globalization;
using System.Runtime.CompilerServices;
using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using Google.Protobuf;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>
/// A collection as Qdrant's clients see it. What they have set lies in the collection's annotation: one byte that tells who
/// created it, and then a <c>CollectionInfo</c> message.
/// </summary>
internal sealed class Schema
{
    private const byte CreatedNatively = 0;
    private const byte CreatedByQdrantClient = 1;

    private static readonly ConditionalWeakTable<CollectionSettings, Schema> Known = [];

    private readonly Dictionary<string, VectorShape> _vectors = [];
    private readonly ILookup<string, Q.PayloadSchemaInfo> _indexes;

    private Schema(CollectionSettings settings)
    {
        var annotation = settings.Annotation.Span;
        IsNative = annotation is not [CreatedByQdrantClient, ..];
        Stored = annotation.IsEmpty ? Describe(settings) : Q.CollectionInfo.Parser.ParseFrom(annotation[1..]);
        foreach (var (name, dense) in DenseVectorsOf(Stored.Config.Params.VectorsConfig))
            _vectors[name] = new(name, dense.Distance, (int)dense.Size) { HoldsBytes = dense.Datatype == Q.Datatype.Uint8 };
        foreach (var (name, sparse) in Stored.Config.Params.SparseVectorsConfig?.Map ?? [])
            _vectors[name] = new(name, Q.Distance.Dot, Size: null) { UsesIdf = sparse.Modifier == Q.Modifier.Idf };
        _indexes = Stored.PayloadSchema.ToLookup(index => PayloadPath.Parse(index.Key).IndexName, index => index.Value);
    }

    /// <summary>Any text is then an id.</summary>
    public bool IsNative { get; }

    /// <summary>Only what was given, with no defaults. It is shared, so change only a clone.</summary>
    public Q.CollectionInfo Stored { get; }

    /// <summary>Without those of a native collection that Qdrant has no form for.</summary>
    public IReadOnlyDictionary<string, VectorShape> Vectors => _vectors;

    public static Schema Of(CollectionSettings settings) => Known.GetValue(settings, static settings => new(settings));

    public static byte[] Annotation(Q.CollectionInfo stored, bool isNative)
    {
        // Protobuf writes deeper messages than it reads, and one that cannot be read would put the collection out of reach.
        try
        {
            // Unknown fields from a newer client go too. Each merge would add them again, so no change would look done.
            var reply = new Q.GetCollectionInfoResponse { Result = stored }.ToByteArray();
            stored = Q.GetCollectionInfoResponse.Parser.WithDiscardUnknownFields(true).ParseFrom(reply).Result;
        }
        catch (InvalidProtocolBufferException)
        {
            throw Refusals.Wrong("The collection's metadata nests too deeply.");
        }
        return [isNative ? CreatedNatively : CreatedByQdrantClient, .. stored.ToByteArray()];
    }

    /// <summary>For the operation that updates an annotation.</summary>
    public static Func<CollectionSettings, byte[]> Change(Action<Q.CollectionInfo> edit) => settings =>
    {
        var schema = Of(settings);
        var stored = schema.Stored.Clone();
        edit(stored);
        return Annotation(stored, schema.IsNative);
    };

    public static IDictionary<string, Q.VectorParams> DenseVectorsOf(Q.VectorsConfig? config) => config switch
    {
        { Params: { } lone } => new Dictionary<string, Q.VectorParams> { [""] = lone },
        _ => config?.ParamsMap?.Map ?? [],
    };

    public static Metric MetricOf(Q.Distance distance) => distance switch
    {
        Q.Distance.Cosine => Metric.Cosine,
        Q.Distance.Euclid => Metric.Euclidean,
        Q.Distance.Dot => Metric.InnerProduct,
        Q.Distance.Manhattan => Metric.Manhattan,
        _ => Metric.Unspecified,
    };

    public static Q.PointId ToQdrantId(string id) =>
        id is not ['0', _, ..] && ulong.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? new() { Num = number }
            : new() { Uuid = id };

    public string ToId(Q.PointId? id) => id switch
    {
        { HasNum: true } => id.Num.ToString(CultureInfo.InvariantCulture),
        { HasUuid: true } when IsNative => id.Uuid,
        { HasUuid: true } => Guid.TryParse(id.Uuid.Replace("urn:uuid:", "", StringComparison.Ordinal), out var uuid)
            ? uuid.ToString()
            : throw Refusals.Wrong($"{UserText.Quote(id.Uuid)} is not a point's id; give an unsigned integer or a UUID."),
        _ => throw Refusals.Wrong("A point's id is missing; give an unsigned integer or a UUID."),
    };

    public string[] ToIds(IEnumerable<Q.PointId> ids) => [.. ids.Select(ToId).Distinct()];

    public VectorShape Vector(string name) =>
        _vectors.GetValueOrDefault(name) ?? throw Refusals.NoSuchVector(name, _vectors.Keys);

    /// <summary>Null if the path has none.</summary>
    public Q.PayloadSchemaInfo? IndexOn(PayloadPath path) => _indexes[path.IndexName].LastOrDefault();

    private static Q.CollectionInfo Describe(CollectionSettings settings)
    {
        var dense = new Q.VectorParamsMap();
        var sparse = new Q.SparseVectorConfig();
        var all = settings.HasUnnamedVector ? settings.Vectors.Add("", settings) : settings.Vectors;
        foreach (var (name, vector) in all)
        {
            if (vector.Kind == DataKind.Dense)
            {
                var distance = Enum.GetValues<Q.Distance>().First(one => MetricOf(one) == vector.Metric);
                dense.Map[name] = new() { Size = vector.Dimension, Distance = distance };
            }
            if (vector is { Kind: DataKind.Sparse, Metric: Metric.InnerProduct }) sparse.Map[name] = new();
        }
        var parameters = new Q.CollectionParams
        {
            VectorsConfig = dense.Map.Count == 1 && dense.Map.TryGetValue("", out var lone)
                ? new() { Params = lone }
                : new() { ParamsMap = dense },
            SparseVectorsConfig = sparse.Map.Count > 0 ? sparse : null,
        };
        return new() { Config = new() { Params = parameters } };
    }
}
