using AnnServer.Engine.Reading;
using AnnServer.V1;

namespace AnnServer.Wire;

internal static class InspectionConversion
{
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
