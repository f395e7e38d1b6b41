using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;

namespace AnnServer.Wire;

/// <summary>
/// The reads that a node can send to another. They travel as the native API's messages, whichever protocol asked.
/// </summary>
internal static class ReadCodecs
{
    public static IReadOnlyList<ReadCodec> All { get; } =
    [
        new ReadCodec<SearchRequest, SearchResult[]>(
            SearchRead.Instance,
            Codec.Of<SearchRequest, V1.SearchRequest>(QueryConversion.ToWire, QueryConversion.ToModel),
            Codec.Of<SearchResult[], V1.SearchResponse>(HitConversion.ToWire, HitConversion.ToModel)),
        new ReadCodec<NearRequest, NearResult>(
            NearRead.Instance,
            Codec.Of<NearRequest, V1.FindNearRequest>(QueryConversion.ToWire, QueryConversion.ToModel),
            Codec.Of<NearResult, V1.FindNearResponse>(HitConversion.ToWire, HitConversion.ToModel)),
        new ReadCodec<InspectRequest, IndexReport>(
            InspectRead.Instance,
            Codec.Of<InspectRequest, V1.InspectIndexRequest>(InspectionConversion.ToWire, InspectionConversion.ToModel),
            Codec.Of<IndexReport, V1.InspectIndexResponse>(InspectionConversion.ToWire, InspectionConversion.ToModel)),
        new ReadCodec<IReadOnlyList<string>, IReadOnlyList<Point>>(
            GetRead.Instance,
            Codec.Of<IReadOnlyList<string>, V1.GetRequest>(ids => new() { Ids = { ids } }, message => message.Ids),
            Codec.Of<IReadOnlyList<Point>, V1.GetResponse>(PointConversion.ToWire, message => message.Points.ToModel())),
        new ScanCodec<Filter?, Point>(
            ExportScan.Instance,
            Codec.Of<Filter?, V1.ExportRequest>(
                filter => new() { Filter = filter?.ToWire() }, message => message.Filter?.ToModel()),
            Codec.OfStream<Point, V1.ExportResponse>(PointConversion.ToWire, message => message.Points.ToModel())),
        new ScanCodec<WithinRequest, Hit>(
            WithinScan.Instance,
            Codec.Of<WithinRequest, V1.FindWithinRequest>(QueryConversion.ToWire, QueryConversion.ToModel),
            Codec.OfStream<Hit, V1.FindWithinResponse>(
                HitConversion.ToWire, message => message.Hits.Select(HitConversion.ToModel))),
    ];
}
