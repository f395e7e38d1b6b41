using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace AnnServer.Engine.Telemetry;

/// <summary>What all metrics and spans share. None of them may carry an id, a vector, metadata or an error's message.</summary>
internal static class Signals
{
    /// <summary>Of every meter, and of the source of spans.</summary>
    public const string Name = "AnnServer";

    // From OpenTelemetry's semantic conventions.
    public const string CollectionKey = "db.collection.name";
    public const string OperationKey = "db.operation.name";
    public const string BatchSizeKey = "db.operation.batch.size";
    public const string ErrorKey = "error.type";

    public static ActivitySource Spans { get; } = new(Name);

    /// <summary>Null unless the call under way is being traced.</summary>
    public static Activity? StartChildSpan(string name) =>
        Activity.Current is { Recorded: true } ? Spans.StartActivity(name) : null;

    /// <summary>The kind of a failure, without its message, which may quote a user's data.</summary>
    public static string TypeOf(Exception failure) =>
        failure is EngineException known ? known.Kind.ToString() : failure.GetType().FullName!;

    /// <summary>In seconds, with bounds at 1, 2.5 and 5 times each power of ten from the least to the most.</summary>
    public static Histogram<double> CreateTimer(this Meter meter, string name, string description, decimal least, decimal most)
    {
        List<double> bounds = [];
        for (var power = least; power < most; power *= 10)
            bounds.AddRange((double)power, (double)(power * 2.5m), (double)(power * 5));
        return meter.CreateHistogram<double>(
            name, "s", description, tags: null, new() { HistogramBucketBoundaries = [.. bounds, (double)most] });
    }
}
