using AnnServer.Engine.Filtering;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>The commonest values of a key among the points that pass a filter. The counts are exact.</summary>
internal sealed class FacetRead : ComposedRead<FacetRequest, FacetCount[]>
{
    public static FacetRead Instance { get; } = new();

    public static IEnumerable<FacetCount> CommonestFirst(IEnumerable<FacetCount> facets) =>
        facets.OrderByDescending(facet => facet.Count).ThenBy(facet => Term.Of(0, facet.Value));

    public override bool IsQuick(FacetRequest request) => false;

    public override async Task<FacetCount[]> RunAsync(FacetRequest request, IShards shards, CancellationToken cancellation)
    {
        QueryRules.CheckKey(request.Key, "key");
        FilterRules.Check(request.Filter, shards.Limits);
        var limit = QueryRules.CheckLimit(request.Limit, shards.Limits);
        var all = await shards.GatherAsync(AllValuesRead.Instance, request, cancellation);
        return [.. CommonestFirst(all).Take(limit)];
    }
}

/// <summary>Every value of a validated facet with its count, in no order.</summary>
internal sealed class AllValuesRead : ShardRead<FacetRequest, FacetCount[]>
{
    public static AllValuesRead Instance { get; } = new();

    public override bool IsQuick(FacetRequest request) => false;

    public override FacetCount[] Run(CollectionReader shard, FacetRequest request, CancellationToken cancellation) =>
        shard.Read(snapshot => Facets.Count(snapshot, request, cancellation), cancellation);

    public override FacetCount[] Merge(FacetRequest request, IEnumerable<FacetCount[]> parts) =>
    [
        .. parts.SelectMany(facets => facets).GroupBy(facet => Term.Of(0, facet.Value))
            .Select(same => same.First() with { Count = same.Sum(facet => facet.Count) }),
    ];
}
