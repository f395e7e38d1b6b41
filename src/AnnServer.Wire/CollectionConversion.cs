using AnnServer.Engine;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;

namespace AnnServer.Wire;

/// <summary>The engine's enums have the API's numbers, and the engine refuses those that it does not know.</summary>
internal static class CollectionConversion
{
    public static CollectionSettings ToModel(this V1.CollectionSettings? settings) => settings switch
    {
        null => throw EngineException.InvalidField("settings", "settings is missing; give at least a metric and a dimension."),
        _ => new CollectionSettings((Metric)settings.Metric, settings.Dimension)
        {
            DataKind = (DataKind)settings.DataKind,
            Tokenizer = settings.Tokenizer.ToModel(),
            Index = settings.Index?.ToModel(),
            Shards = settings.HasShards ? settings.Shards : null,
            Replicas = settings.HasReplicas ? settings.Replicas : null,
        },
    };

    public static V1.Collection ToWire(this CollectionInfo info) => new()
    {
        Name = info.Name,
        Settings = info.Settings.ToWire(),
        ActiveIndex = info.ActiveIndex.ToWire(),
        PointCount = (ulong)info.PointCount,
        PendingCount = (ulong)info.PendingCount,
        MemoryBytes = (ulong)info.MemoryBytes,
        LiveRecall = info.LiveRecall?.ToWire(),
        RecallCorrections = { info.Corrections.Select(ToWire).OrderBy(KindOf) },
    };

    public static CollectionInfo ToModel(this V1.Collection collection) => new(
        collection.Name, collection.Settings.ToModel(), collection.ActiveIndex.ToModel(), (long)collection.PointCount,
        (long)collection.PendingCount, (long)collection.MemoryBytes, collection.LiveRecall?.ToModel(),
        [.. collection.RecallCorrections.Select(ToModel)]);

    public static V1.CollectionSettings ToWire(this CollectionSettings settings)
    {
        var wire = new V1.CollectionSettings
        {
            Metric = (V1.Metric)settings.Metric,
            DataKind = (V1.DataKind)settings.DataKind,
            Dimension = settings.Dimension,
            Tokenizer = settings.Tokenizer?.ToWire(),
            Index = settings.Index?.ToWire(),
        };
        if (settings.Shards is { } shards) wire.Shards = shards;
        if (settings.Replicas is { } replicas) wire.Replicas = replicas;
        return wire;
    }

    public static IndexSettings ToModel(this V1.UpdateIndexRequest request) => request.Index?.ToModel()
        ?? throw EngineException.InvalidField("index", "index is missing; give an empty one to let the server choose.");

    public static IndexSettings ToModel(this V1.IndexSettings index) => new()
    {
        Family = index.Family == V1.HashFamily.Unspecified ? null : (FamilyKind)index.Family,
        Tables = index.HasTables ? index.Tables : null,
        HashesPerTable = index.HasHashesPerTable ? index.HashesPerTable : null,
        BucketWidth = index.HasBucketWidth ? index.BucketWidth : null,
        Seed = index.HasSeed ? index.Seed : null,
        ProjectedDimension = index.HasProjectedDimension ? index.ProjectedDimension : null,
        LiftedDimension = index.HasLiftedDimension ? index.LiftedDimension : null,
    };

    public static V1.IndexSettings ToWire(this IndexSettings index)
    {
        var wire = new V1.IndexSettings { Family = (V1.HashFamily)(index.Family ?? 0) };
        if (index.Tables is { } tables) wire.Tables = tables;
        if (index.HashesPerTable is { } hashesPerTable) wire.HashesPerTable = hashesPerTable;
        if (index.BucketWidth is { } bucketWidth) wire.BucketWidth = bucketWidth;
        if (index.Seed is { } seed) wire.Seed = seed;
        if (index.ProjectedDimension is { } projected) wire.ProjectedDimension = projected;
        if (index.LiftedDimension is { } lifted) wire.LiftedDimension = lifted;
        return wire;
    }

    /// <summary>Gives the kinds of request an order that does not change from call to call.</summary>
    private static (uint K, double Recall, bool IsFiltered) KindOf(V1.RecallCorrection correction) =>
        (correction.K, correction.LiveRecall.Requested, correction.Filtered);

    private static LiveRecall ToModel(this V1.LiveRecall recall) =>
        new(recall.Measured, recall.Requested, (int)recall.SampleCount);

    private static Correction ToModel(V1.RecallCorrection correction)
    {
        var recall = correction.LiveRecall.ToModel();
        int? k = correction.HasK ? (int)correction.K : null;
        var kind = new RequestKind(Accuracy.Expected(recall.Requested), k, correction.Filtered);
        return new(kind, Accuracy.Expected(correction.Effort), recall, IsUrgent: false);
    }

    private static V1.LiveRecall ToWire(this LiveRecall recall) =>
        new() { Measured = recall.Measured, Requested = recall.Requested, SampleCount = (ulong)recall.SampleCount };

    private static V1.RecallCorrection ToWire(Correction correction)
    {
        var wire = new V1.RecallCorrection
        {
            Filtered = correction.Kind.IsFiltered,
            LiveRecall = correction.Recall.ToWire(),
            Effort = correction.Effort.Recall,
        };
        if (correction.Kind.K is { } k) wire.K = (uint)k;
        return wire;
    }
}
