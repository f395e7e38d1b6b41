using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh.Inspection;
using AnnServer.V1;

namespace AnnServer.Wire;

internal static class InspectionConversion
{
    public static InspectRequest ToModel(this InspectIndexRequest request) =>
        new(request.HasK ? request.K : null, request.Accuracy.ToModel(), request.Vector);

    public static InspectIndexRequest ToWire(this InspectRequest request)
    {
        var wire = new InspectIndexRequest { Accuracy = request.Accuracy?.ToWire(), Vector = request.Vector };
        if (request.K is { } k) wire.K = k;
        return wire;
    }

    public static IndexReport ToModel(this InspectIndexResponse response)
    {
        var buckets = response.BucketSizes.Select(sizes =>
            new BucketClass((long)sizes.MinSize, (long)sizes.MaxSize, (long)sizes.BucketCount, (long)sizes.EntryCount));
        var classes = response.FindRates.Select(rate => new DistanceClass(
            rate.MinDistance, rate.MaxDistance, rate.MeanDistance, (int)rate.NeighbourCount, (int)rate.FoundCount));
        return new([.. buckets], new FindCurve((int)response.QueryCount, [.. classes]));
    }

    public static InspectIndexResponse ToWire(this IndexReport report) => new()
    {
        BucketSizes =
        {
            report.Buckets.Select(sizes => new BucketSizes
            {
                MinSize = (ulong)sizes.LeastSize,
                MaxSize = (ulong)sizes.MostSize,
                BucketCount = (ulong)sizes.Buckets,
                EntryCount = (ulong)sizes.Entries,
            }),
        },
        QueryCount = (uint)report.Curve.Queries,
        FindRates =
        {
            report.Curve.Classes.Select(range => new FindRate
            {
                MinDistance = range.Least,
                MaxDistance = range.Most,
                MeanDistance = range.Mean,
                NeighbourCount = (uint)range.Neighbours,
                FoundCount = (uint)range.Found,
            }),
        },
    };
}
