namespace AnnServer.Tests.Support;

/// <summary>The answers by definition, in doubles, sharing no code with the server.</summary>
internal static class BruteForce
{
    public static double Distance(Metric metric, ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        double gap = 0;
        double dot = 0;
        double xx = 0;
        double yy = 0;
        for (var i = 0; i < x.Length; i++)
        {
            double a = x[i];
            double b = y[i];
            gap += (a - b) * (a - b);
            dot += a * b;
            xx += a * a;
            yy += b * b;
        }
        return metric switch
        {
            Metric.Euclidean => Math.Sqrt(gap),
            Metric.InnerProduct => -dot,
            _ => 1 - dot / Math.Sqrt(xx * yy),
        };
    }

    public static double Distance(Metric metric, Point point, float[] query) =>
        Distance(metric, Google.Protobuf.UnsafeCollectionOperations.AsSpan(point.Data.Dense.Values), query);

    public static List<Hit> Nearest(IEnumerable<Point> points, float[] query, int k, Metric metric = Metric.Euclidean) =>
    [
        .. points.Select(point => new Hit { Point = point, Distance = Distance(metric, point, query) })
            .OrderBy(hit => hit.Distance).ThenBy(hit => hit.Point.Id, StringComparer.Ordinal).Take(k),
    ];
}
