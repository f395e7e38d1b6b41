using AnnServer.Engine;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Text;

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
            Stemming = (Stemming)settings.Stemming,
            Vectors = CollectionSettings.NoVectors.AddRange(
                settings.Vectors.Select(vector => KeyValuePair.Create(vector.Key, vector.Value.ToModel()))),
            Shards = settings.HasShards ? settings.Shards : null,
            Replicas = settings.HasReplicas ? settings.Replicas : null,
        },
    };

    public static V1.Collection ToWire(this CollectionInfo info) => new()
    {
        Name = info.Name,
        Settings = info.Settings.ToWire(),
        ActiveIndex = info.Settings.HasUnnamedVector ? info.ActiveIndex.ToWire() : null,
        Vectors = { info.Vectors.ToDictionary(vector => vector.Name, ToWire) },
        Aliases = { info.Aliases },
        PointCount = (ulong)info.PointCount,
        PendingCount = (ulong)info.PendingCount,
        MemoryBytes = (ulong)info.MemoryBytes,
        LiveRecall = info.LiveRecall?.ToWire(),
        RecallCorrections = { info.Corrections.Select(ToWire).OrderBy(KindOf) },
    };

    public static CollectionInfo ToModel(this V1.Collection collection) => new(
        collection.Name, collection.Settings.ToModel(), collection.ActiveIndex?.ToModel() ?? new(), (long)collection.PointCount,
        (long)collection.PendingCount, (long)collection.MemoryBytes, collection.LiveRecall?.ToModel(),
        [.. collection.RecallCorrections.Select(ToModel)])
    {
        Vectors = [.. collection.Vectors.OrderBy(vector => vector.Key, StringComparer.Ordinal).Select(ToModel)],
        Aliases = collection.Aliases,
    };

    public static V1.CollectionSettings ToWire(this CollectionSettings settings)
    {
        var wire = new V1.CollectionSettings
        {
            Metric = (V1.Metric)settings.Metric,
            DataKind = (V1.DataKind)settings.DataKind,
            Dimension = settings.Dimension,
            Tokenizer = settings.Tokenizer?.ToWire(),
            Index = settings.Index?.ToWire(),
            Stemming = (V1.Stemming)settings.Stemming,
            Vectors = { settings.Vectors.ToDictionary(vector => vector.Key, vector => ToWire(vector.Value)) },
        };
        if (settings.Shards is { } shards) wire.Shards = shards;
        if (settings.Replicas is { } replicas) wire.Replicas = replicas;
        return wire;
    }

    public static AliasChange[] ToModel(this IEnumerable<V1.AliasChange> changes) =>
        [.. changes.Select(change => new AliasChange(change.Alias, change.Collection))];

    public static V1.AliasChange ToWire(this AliasChange change) =>
        new() { Alias = change.Alias, Collection = change.Collection };

    public static IndexUpdate ToModel(this V1.UpdateIndexRequest request) => request.Index is { } index
        ? new(index.ToModel(), request.Vector)
        : throw EngineException.InvalidField("index", "index is missing; give an empty one to let the server choose.");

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

    private static VectorSettings ToModel(this V1.VectorSettings vector) => new((Metric)vector.Metric, vector.Dimension)
    {
        DataKind = (DataKind)vector.DataKind,
        Tokenizer = vector.Tokenizer.ToModel(),
        Index = vector.Index?.ToModel(),
        Stemming = (Stemming)vector.Stemming,
    };

    private static V1.VectorSettings ToWire(VectorSettings vector) => new()
    {
        Metric = (V1.Metric)vector.Metric,
        DataKind = (V1.DataKind)vector.DataKind,
        Dimension = vector.Dimension,
        Tokenizer = vector.Tokenizer?.ToWire(),
        Index = vector.Index?.ToWire(),
        Stemming = (V1.Stemming)vector.Stemming,
    };

    private static VectorInfo ToModel(KeyValuePair<string, V1.VectorState> vector) =>
        new(vector.Key, vector.Value.ActiveIndex.ToModel(), (long)vector.Value.PointCount, (long)vector.Value.PendingCount);

    private static V1.VectorState ToWire(VectorInfo vector) => new()
    {
        ActiveIndex = vector.ActiveIndex.ToWire(),
        PointCount = (ulong)vector.PointCount,
        PendingCount = (ulong)vector.PendingCount,
    };

    /// <summary>Gives the kinds of request an order that does not change from call to call.</summary>
    private static (string Vector, uint K, double Recall, bool IsFiltered) KindOf(V1.RecallCorrection correction) =>
        (correction.Vector, correction.K, correction.LiveRecall.Requested, correction.Filtered);

    private static LiveRecall ToModel(this V1.LiveRecall recall) =>
        new(recall.Measured, recall.Requested, (int)recall.SampleCount);

    private static Correction ToModel(V1.RecallCorrection correction)
    {
        var recall = correction.LiveRecall.ToModel();
        int? k = correction.HasK ? (int)correction.K : null;
        var kind = new RequestKind(Accuracy.Expected(recall.Requested), k, correction.Filtered, correction.Vector);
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
            Vector = correction.Kind.Vector,
        };
        if (correction.Kind.K is { } k) wire.K = (uint)k;
        return wire;
    }
}
