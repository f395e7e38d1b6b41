using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh.Search;
using AnnServer.Wire.Messages;

namespace AnnServer.Wire;

/// <summary>
/// The reads that a node can send to another. They travel as the same messages, whichever protocol asked.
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
        new ReadCodec<GetRequest, IReadOnlyList<Point>>(
            GetRead.Instance,
            Codec.Of<GetRequest, V1.GetRequest>(ListingConversion.ToWire, ListingConversion.ToModel),
            Codec.Of<IReadOnlyList<Point>, V1.GetResponse>(PointConversion.ToWire, message => message.Points.ToModel())),
        new ReadCodec<Filter?, long>(
            CountRead.Instance,
            Codec.Of<Filter?, V1.CountRequest>(
                filter => new() { Filter = filter?.ToWire() }, message => message.Filter?.ToModel()),
            Codec.Of<long, V1.CountResponse>(count => new() { Count = (ulong)count }, message => (long)message.Count)),
        new ReadCodec<FacetRequest, FacetCount[]>(
            AllValuesRead.Instance,
            Codec.Of<FacetRequest, V1.FacetRequest>(ListingConversion.ToWire, ListingConversion.ToModel),
            Codec.Of<FacetCount[], V1.FacetResponse>(ListingConversion.ToWire, ListingConversion.ToModel)),
        new ReadCodec<ScrollRequest, ScrollPage>(
            ScrollRead.Instance,
            Codec.Of<ScrollRequest, V1.ScrollRequest>(ListingConversion.ToWire, ListingConversion.ToModel),
            Codec.Of<ScrollPage, V1.ScrollResponse>(ListingConversion.ToWire, ListingConversion.ToModel)),
        new ReadCodec<MatchRequest, TermStatistics>(
            TermCountRead.Instance,
            Codec.Of<MatchRequest, CountTerms>(RankingConversion.ToCountTerms, RankingConversion.ToModel),
            Codec.Of<TermStatistics, TermCounts>(RankingConversion.ToWire, RankingConversion.ToModel)),
        new ReadCodec<MatchRequest, Hit[]>(
            MatchRead.Instance,
            Codec.Of<MatchRequest, FindMatches>(RankingConversion.ToWire, RankingConversion.ToModel),
            Codec.Of<Hit[], V1.FindWithinResponse>(
                hits => new() { Hits = { hits.Select(HitConversion.ToWire) } },
                message => [.. message.Hits.Select(HitConversion.ToModel)])),
        new ReadCodec<Mutation, bool>(
            TrialRead.Instance,
            Codec.Of<Mutation, ShardWrite>(MutationConversion.ToWire, MutationConversion.ToModel),
            Codec.Of<bool, TrialPassed>(_ => new(), _ => true)),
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
