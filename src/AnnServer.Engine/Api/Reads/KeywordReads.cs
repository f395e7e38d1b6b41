using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Api.Reads;

/// <summary>The first round of a keyword search: how common each of its words is in the whole collection.</summary>
internal sealed class TermCountRead : ShardRead<MatchRequest, TermStatistics>
{
    public static TermCountRead Instance { get; } = new();

    public override TermStatistics Run(CollectionReader shard, MatchRequest request, CancellationToken cancellation) =>
        shard.Keywords.CountTerms(request, cancellation);

    public override TermStatistics Merge(MatchRequest request, IEnumerable<TermStatistics> parts) =>
        parts.Aggregate((a, b) => new(
        a.Documents + b.Documents,
        a.TotalLength + b.TotalLength,
        [.. a.DocumentFrequencies.Zip(b.DocumentFrequencies, (first, second) => first + second)]));
}

/// <summary>The second round. Every shard scores by the same statistics, so the number of shards changes no score.</summary>
internal sealed class MatchRead : ShardRead<MatchRequest, Hit[]>
{
    public static MatchRead Instance { get; } = new();

    public override Hit[] Run(CollectionReader shard, MatchRequest request, CancellationToken cancellation) =>
        shard.Keywords.Search(request, cancellation);

    public override Hit[] Merge(MatchRequest request, IEnumerable<Hit[]> parts) =>
        parts.Aggregate((first, second) => HitOrder.Nearest(first, second, request.K));
}
