namespace AnnServer.Benchmarks.Measuring;

/// <summary>One setting's recall, and its queries for each second on the clock and for each CPU-second.</summary>
internal sealed record CurvePoint(double Effort, double Recall, double Rate, double CpuRate);

/// <summary>A rate, and the recall that it was read at: the one wanted, unless even the fastest setting exceeds that.</summary>
internal sealed record Reading(double Rate, double Recall);

internal sealed record Curve(string Name, CurvePoint[] Points)
{
    public Curve ByCpuTime() => this with { Points = [.. Points.Select(point => point with { Rate = point.CpuRate })] };

    /// <summary>The points that no other beats in both recall and rate, by rising recall.</summary>
    public List<CurvePoint> Frontier()
    {
        List<CurvePoint> frontier = [];
        foreach (var point in Points.OrderByDescending(point => point.Recall).ThenByDescending(point => point.Rate))
            if (frontier.Count == 0 || point.Rate > frontier[0].Rate) frontier.Insert(0, point);
        return frontier;
    }

    /// <summary>
    /// Interpolates the logarithm of the rate between the frontier's points on either side. It never extrapolates, and is
    /// null when the recall was not reached.
    /// </summary>
    public Reading? RateAt(double recall)
    {
        var frontier = Frontier();
        var above = frontier.FindIndex(point => point.Recall >= recall);
        if (above < 0) return null;
        if (above == 0) return new Reading(frontier[0].Rate, frontier[0].Recall);
        var low = frontier[above - 1];
        var high = frontier[above];
        return new Reading(low.Rate * Math.Pow(high.Rate / low.Rate, (recall - low.Recall) / (high.Recall - low.Recall)), recall);
    }
}
