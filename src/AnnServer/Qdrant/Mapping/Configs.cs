using AnnServer.Engine.Model;
using AnnServer.Lsh;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

#pragma warning disable CS0612 // Clients still send on_disk and on_disk_payload.

/// <summary>A collection's settings in Qdrant's terms. Most are only stored and echoed.</summary>
internal static class Configs
{
    /// <summary>Clients refuse a description that lacks these.</summary>
    private static readonly Q.CollectionConfig Defaults = new()
    {
        Params = new() { ShardNumber = 1, ReplicationFactor = 1, WriteConsistencyFactor = 1 },
        HnswConfig = new() { M = 16, EfConstruct = 100, FullScanThreshold = 10_000, MaxIndexingThreads = 0, OnDisk = false },
        OptimizerConfig = new()
        {
            DeletedThreshold = 0.2,
            VacuumMinVectorNumber = 1_000,
            DefaultSegmentNumber = 0,
            IndexingThreshold = 10_000,
            FlushIntervalSec = 5,
        },
        WalConfig = new() { WalCapacityMb = 32, WalSegmentsAhead = 0, WalRetainClosed = 1 },
    };

    public static Q.CollectionConfig WithDefaults(Q.CollectionConfig stored) => Merge(Defaults.Clone(), stored)!;

    public static CollectionSettings ToSettings(Q.CreateCollection request)
    {
        if (request.ShardingMethod != Q.ShardingMethod.Auto) throw Refusals.Unbuilt("shard keys (a custom sharding_method)");
        Refusals.RequireAtLeast(1, request.HasShardNumber, request.ShardNumber, "shard_number");
        var parameters = new Q.CollectionParams
        {
            ShardNumber = request.ShardNumber,
            OnDiskPayload = !request.HasOnDiskPayload || request.OnDiskPayload,
            VectorsConfig = request.VectorsConfig is { ConfigCase: > 0 } given ? given : new() { ParamsMap = new() },
            SparseVectorsConfig = request.SparseVectorsConfig,
            Payload = request.Payload,
        };
        if (request.HasReplicationFactor) parameters.ReplicationFactor = request.ReplicationFactor;
        if (request.HasWriteConsistencyFactor) parameters.WriteConsistencyFactor = request.WriteConsistencyFactor;
        var config = new Q.CollectionConfig
        {
            Params = parameters,
            HnswConfig = request.HnswConfig,
            OptimizerConfig = request.OptimizersConfig,
            WalConfig = request.WalConfig,
            QuantizationConfig = request.QuantizationConfig,
            StrictModeConfig = request.StrictModeConfig,
            Metadata = { request.Metadata },
        };
        Check(config);
        return VectorsOf(parameters) with { Annotation = Schema.Annotation(new() { Config = config }, isNative: false) };
    }

    public static void Update(Q.CollectionConfig config, Q.UpdateCollection request)
    {
        config.HnswConfig = Merge(config.HnswConfig, request.HnswConfig);
        config.OptimizerConfig = Merge(config.OptimizerConfig, request.OptimizersConfig);
        config.StrictModeConfig = Merge(config.StrictModeConfig, request.StrictModeConfig);
        config.QuantizationConfig = Replace(config.QuantizationConfig, request.QuantizationConfig);
        Update(config.Metadata, request.Metadata);
        if (request.Params is { } parameters) Update(config.Params, parameters);

        var dense = Schema.DenseVectorsOf(config.Params.VectorsConfig);
        if (request.VectorsConfig?.Params is { } lone) Update(Find(dense, ""), lone);
        foreach (var (name, change) in request.VectorsConfig?.ParamsMap?.Map ?? []) Update(Find(dense, name), change);
        foreach (var (name, change) in request.SparseVectorsConfig?.Map ?? [])
            Find(config.Params.SparseVectorsConfig?.Map ?? [], name).MergeFrom(change);
        Check(config);
    }

    private static CollectionSettings VectorsOf(Q.CollectionParams parameters)
    {
        var sparse = new VectorSettings(Metric.InnerProduct, Dimension: 0) { DataKind = DataKind.Sparse };
        var vectors = CollectionSettings.NoVectors;
        foreach (var (name, dense) in Schema.DenseVectorsOf(parameters.VectorsConfig))
            vectors = vectors.Add(name, ToSettings(dense));
        foreach (var name in parameters.SparseVectorsConfig?.Map.Keys ?? [])
        {
            if (name is "") throw Refusals.Wrong("A sparse vector needs a name.");
            if (vectors.ContainsKey(name))
                throw Refusals.Wrong($"A dense and a sparse vector are both named {UserText.Quote(name)}.");
            vectors = vectors.Add(name, sparse);
        }

        // The engine needs at least one vector, so a collection of payloads alone gets one that stays empty.
        var unnamed = vectors.IsEmpty ? sparse : vectors.GetValueOrDefault("") ?? new(Metric.Unspecified, Dimension: 0);
        return new(unnamed) { Vectors = vectors.Remove("") };
    }

    private static VectorSettings ToSettings(Q.VectorParams vector)
    {
        const int MaxSize = 65_536;
        if (vector.MultivectorConfig is not null) throw Refusals.Unbuilt("multivectors (multivector_config)");
        if (vector.Datatype > Q.Datatype.Float16) throw Refusals.Unbuilt($"the datatype {vector.Datatype}");
        if (vector.Size is 0 or > MaxSize) throw Refusals.Invalid("vectors.size", $"{vector.Size} is not from 1 to {MaxSize}");
        return Schema.MetricOf(vector.Distance) is not Metric.Unspecified and var metric
            ? new(metric, (uint)vector.Size)
            : throw Refusals.Wrong("A vector needs a distance: Cosine, Euclid, Dot or Manhattan.");
    }

    private static void Check(Q.CollectionConfig config)
    {
        if (config.StrictModeConfig is { Enabled: true }) throw Refusals.Unbuilt("strict mode (strict_mode_config.enabled)");
        var parameters = config.Params;
        Refusals.RequireAtLeast(1, parameters.HasReplicationFactor, parameters.ReplicationFactor, "replication_factor");
        Refusals.RequireAtLeast(
            1, parameters.HasWriteConsistencyFactor, parameters.WriteConsistencyFactor, "write_consistency_factor");
        var stores = Schema.DenseVectorsOf(parameters.VectorsConfig).Values.Select(vector => vector.Memory);
        if (stores.Contains(Q.Memory.Pinned) || parameters.Payload?.Memory == Q.Memory.Pinned)
            throw Refusals.Invalid("memory", "only an index can be pinned");
        if (parameters.SparseVectorsConfig?.Map.Values.Any(vector => vector.Index?.Datatype > Q.Datatype.Float16) == true)
            throw Refusals.Invalid("index.datatype", "sparse vectors do not support this datatype");
        if (config.HnswConfig is { } hnsw)
            Refusals.RequireAtLeast(4, hnsw.HasEfConstruct, hnsw.EfConstruct, "hnsw_config.ef_construct");
    }

    private static T Find<T>(IDictionary<string, T> vectors, string name) => vectors.TryGetValue(name, out var vector)
        ? vector
        : throw Refusals.NoSuchVector(name, vectors.Keys);

    private static void Update(MapField<string, Q.Value> metadata, MapField<string, Q.Value> changes)
    {
        foreach (var (key, value) in changes)
        {
            if (value.HasNullValue) metadata.Remove(key);
            else metadata[key] = value;
        }
    }

    private static void Update(Q.CollectionParams parameters, Q.CollectionParamsDiff change)
    {
        if (change.HasReplicationFactor) parameters.ReplicationFactor = change.ReplicationFactor;
        if (change.HasWriteConsistencyFactor) parameters.WriteConsistencyFactor = change.WriteConsistencyFactor;
        if (change.HasOnDiskPayload) parameters.OnDiskPayload = change.OnDiskPayload;
        if (change.HasReadFanOutFactor) parameters.ReadFanOutFactor = change.ReadFanOutFactor;
        if (change.HasReadFanOutDelayMs) parameters.ReadFanOutDelayMs = change.ReadFanOutDelayMs;
        parameters.Payload = Merge(parameters.Payload, change.Payload);
    }

    private static void Update(Q.VectorParams vector, Q.VectorParamsDiff change)
    {
        // An empty object clears the vector's own settings.
        vector.HnswConfig = change.HnswConfig?.CalculateSize() == 0 ? null : Merge(vector.HnswConfig, change.HnswConfig);
        vector.QuantizationConfig = Replace(vector.QuantizationConfig, change.QuantizationConfig);
        if (change.HasOnDisk) vector.OnDisk = change.OnDisk;
        if (change.HasMemory) vector.Memory = change.Memory;
    }

    private static Q.QuantizationConfig? Replace(Q.QuantizationConfig? present, Q.QuantizationConfigDiff? change) => change switch
    {
        { Scalar: { } scalar } => new() { Scalar = scalar },
        { Product: { } product } => new() { Product = product },
        { Binary: { } binary } => new() { Binary = binary },
        { Turboquant: { } turbo } => new() { Turboquant = turbo },
        { Disabled: not null } => null,
        _ => present,
    };

    private static T? Merge<T>(T? present, T? change)
        where T : class, IMessage<T>
    {
        if (change is not null) present?.MergeFrom(change);
        return present ?? change;
    }
}
