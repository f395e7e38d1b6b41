using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

internal sealed record IndexReport(BucketClass[] Buckets, FindCurve Curve);

/// <summary>Describes how an index spreads its points, and how well it finds them. Its searches go uncounted.</summary>
internal static class IndexInspector
{
    /// <summary>Null stands for a field that the caller left unset.</summary>
    public static IndexReport Inspect(
        PointReader reader, InspectRequest request, Limits limits, CancellationToken cancellation)
    {
        var vector = QueryRules.CheckVector(reader.Entry, request.Vector);
        var count = QueryRules.CheckK(request.K, queries: 0, limits);
        var asked = QueryRules.CheckAccuracy(request.Accuracy);
        return reader.Run(snapshot => new IndexReport(
            BucketCensus.Take(snapshot.Of(vector).Index, cancellation),
            FindCurve.Measure(snapshot.Of(vector).Index, count, asked, new() { Cancellation = cancellation })), cancellation);
    }
}
