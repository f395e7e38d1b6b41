using System.Diagnostics.Metrics;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Telemetry;

/// <summary>The levels of a database, read when metrics are collected. So a dropped collection's vanish.</summary>
internal static class DatabaseGauges
{
    public static void Add(Meter meter, Database database)
    {
        AddTotal("annserver.collection.points", "{point}", "Points stored.", info => info.PointCount);
        AddTotal("annserver.collection.pending_points", "{point}", "Points not yet in the tables.", info => info.PendingCount);
        AddTotal("annserver.collection.memory", "By", "Memory that the collection holds.", info => info.MemoryBytes);
        AddRecall("measured", "Mean recall of the latest audited queries.", recalls => Mean(recalls, recall => recall.Measured));
        AddRecall("requested", "Mean recall that they asked for.", recalls => Mean(recalls, recall => recall.Requested));
        AddRecall("samples", "How many audited queries the means cover.", recalls => recalls.Sum(recall => recall.SampleCount));
        AddCorrection("correction", "The most that audits add to the recall that a kind of request asks for.", all => all.Max());
        AddCorrection("corrected_kinds", "Kinds of request whose effort is raised.", all => all.Count(added => added > 0));
        meter.CreateObservableUpDownCounter("annserver.disk.usage", () => database.DiskUse.UsedBytes, "By", "The store's files.");
        meter.CreateObservableGauge("annserver.disk.free", () => database.DiskUse.FreeBytes, "By", "Room on the store's volume.");
        meter.CreateObservableGauge(
            "annserver.store.failed", () => database.HasFailed ? 1 : 0, unit: null, "1 once the store takes no more writes.");

        void AddTotal(string name, string unit, string description, Func<CollectionInfo, long> read) =>
            meter.CreateObservableUpDownCounter(name, () => Measure(database, Describe, all => all.Sum(read)), unit, description);

        void AddRecall(string name, string description, Func<IEnumerable<LiveRecall>, double> combine) =>
            meter.CreateObservableGauge(
                $"annserver.search.recall.{name}", () => Measure(database, ReadRecall, combine), unit: null, description);

        void AddCorrection(string name, string description, Func<IEnumerable<double>, double> combine) =>
            meter.CreateObservableGauge(
                $"annserver.search.recall.{name}", () => Measure(database, ReadCorrections, combine), unit: null, description);
    }

    /// <summary>Collections that share a label are combined.</summary>
    private static IEnumerable<Measurement<TLevel>> Measure<TPart, TLevel>(
        Database database, Func<Collection, TPart[]> read, Func<IEnumerable<TPart>, TLevel> combine)
        where TLevel : struct =>
        from collection in database.Collections
        from part in read(collection)
        group part by collection.Telemetry.Label into parts
        select new Measurement<TLevel>(combine(parts), new KeyValuePair<string, object?>(Signals.CollectionKey, parts.Key));

    private static CollectionInfo[] Describe(Collection collection)
    {
        try
        {
            return [collection.Describe()];
        }
        catch (EngineException)
        {
            // Dropped, or closed, since the listing began.
            return [];
        }
    }

    private static LiveRecall[] ReadRecall(Collection collection) =>
        collection.Telemetry.Audits.Recall.Read() is { } recall ? [recall] : [];

    private static double[] ReadCorrections(Collection collection) =>
        [.. collection.Telemetry.Audits.Corrections.Select(one => one.Effort.Recall - one.Kind.Asked.Recall)];

    private static double Mean(IEnumerable<LiveRecall> recalls, Func<LiveRecall, double> read)
    {
        double count = recalls.Sum(recall => recall.SampleCount);
        return recalls.Sum(recall => read(recall) * (recall.SampleCount / count));
    }
}
