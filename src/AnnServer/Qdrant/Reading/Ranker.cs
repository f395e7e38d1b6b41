using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>Runs one query: a tree of stages, each of which ranks what its prefetches found, or else all the points.</summary>
internal sealed class Ranker
{
    public const ulong DefaultLimit = 10;

    private const int MaxStages = 64;

    private readonly CollectionView _view;
    private readonly Q.PrefetchQuery _root;
    private readonly Filter? _withoutExamples;
    private Dictionary<string, Q.OrderValue>? _orderValues;

    public Ranker(CollectionView view, Q.PrefetchQuery root)
    {
        _view = view;
        _root = root;
        List<Q.PrefetchQuery> stages = [root];
        List<Q.PointId> examples = [];
        for (var i = 0; i < stages.Count; i++)
        {
            stages.AddRange(stages[i].Prefetch);
            if (stages.Count > MaxStages) throw Refusals.Unbuilt($"a query with over {MaxStages - 1} prefetches");
            Check(stages[i]);
            examples.AddRange(Examples.OwnIdsOf(stages[i], view));
        }
        if (examples.Count > 0) _withoutExamples = new Filter.Negate(new Filter.Ids(view.Schema.ToIds(examples)));
    }

    /// <summary>Null unless the query is an order_by.</summary>
    public Q.OrderValue? OrderValueOf(ScoredHit hit) => _orderValues?[hit.Point.Id];

    /// <summary>The best first.</summary>
    /// <param name="narrower">A further filter, for this run.</param>
    /// <param name="include">What a plain search may read as it goes. Otherwise the hits have only their ids.</param>
    public Task<ScoredHit[]> RankAsync(ulong limit, Filter? narrower = null, PartChoice include = default) =>
        RankAsync(_root, Filter.Both(_withoutExamples, narrower), limit, include);

    private static void Check(Q.PrefetchQuery stage)
    {
        Refusals.RequireAtLeast(1, stage.HasLimit, stage.Limit, "limit");
        if (stage.Params is { } tuning) Refusals.RequireAtLeast(1, tuning.HasHnswEf, tuning.HnswEf, "params.hnsw_ef");
        if (stage.Params?.Idf?.Corpus is not null) throw Refusals.Unbuilt("params.idf.corpus");
        var problem = stage switch
        {
            { Query: null, Prefetch.Count: > 0 } => "Prefetches need a query that ranks or fuses what they find.",
            { Query: null or { OrderBy: not null }, HasScoreThreshold: true } =>
                "score_threshold needs a query that gives scores.",
            { Query: { HasFusion: true } or { Rrf: not null }, Using: not "" } => "A fusion reads no vector; leave out using.",
            { Query: { HasFusion: true } or { Rrf: not null }, Prefetch.Count: 0 } => "A fusion needs prefetches.",
            _ => null,
        };
        if (problem is not null) throw Refusals.Wrong(problem);
    }

    private static ScoredHit Unscored(Point point) => new(point, Score: 1, Distance: null);

    /// <summary>Scores are compared as the client sees them, in single precision.</summary>
    private static ScoredHit[] Beyond(Q.PrefetchQuery stage, ScoredHit[] hits)
    {
        var bound = stage.ScoreThreshold;
        return stage.HasScoreThreshold
            ? Array.FindAll(hits, hit => hit.Distance is { } distance ? (float)distance < bound : (float)hit.Score > bound)
            : hits;
    }

    private async Task<ScoredHit[]> RankAsync(Q.PrefetchQuery stage, Filter? outer, ulong limit, PartChoice include)
    {
        var filter = Filter.Both(outer, _view.FilterOf(stage.Filter));
        var lists = new ScoredHit[stage.Prefetch.Count][];
        for (var i = 0; i < lists.Length; i++)
        {
            var prefetch = stage.Prefetch[i];
            lists[i] = await RankAsync(prefetch, filter, prefetch.HasLimit ? prefetch.Limit : DefaultLimit, include: default);
        }
        if (stage.Query is { HasFusion: true } or { Rrf: not null })
        {
            var fused = Fusions.Fuse(lists, stage.Query).Take(int.CreateSaturating(limit));
            return [.. fused.Where(hit => !stage.HasScoreThreshold || (float)hit.Score >= stage.ScoreThreshold)];
        }

        // The prefetches have applied the filter.
        if (lists.Length > 0) filter = new Filter.Ids([.. lists.SelectMany(hits => hits).Select(hit => hit.Point.Id).Distinct()]);
        return stage.Query switch
        {
            null => await ListAsync(filter, limit),
            { Nearest: not null } or { Recommend: not null } => Beyond(stage, await SearchAsync(stage, filter, limit, include)),
            { NearestWithMmr: { } diverse } => await DiversifyAsync(stage, diverse.Mmr ?? new(), filter, limit),
            { OrderBy: { } order } => await OrderAsync(order, filter, limit, isRoot: ReferenceEquals(stage, _root)),
            { HasSample: true } => Array.ConvertAll(await Sampler.DrawAsync(_view, filter, limit), Unscored),
            { VariantCase: 0 } => throw Refusals.Wrong("The query is empty, or of an unknown kind."),
            var other => throw Refusals.Unbuilt($"{Q.Query.Descriptor.FindFieldByNumber((int)other.VariantCase).Name} queries"),
        };
    }

    private async Task<ScoredHit[]> ListAsync(Filter? filter, ulong limit)
    {
        var page = await _view.ScrollAsync(new() { Filter = filter, Include = Parts.None }, limit);
        return [.. page.Points.Select(one => Unscored(one.Point))];
    }

    private async Task<ScoredHit[]> OrderAsync(Q.OrderBy order, Filter? filter, ulong limit, bool isRoot)
    {
        var ordered = await Ordering.ReadAsync(_view, order, filter, limit, Parts.None, repeats: false);
        if (isRoot)
        {
            _orderValues ??= [];
            foreach (var (point, value) in ordered) _orderValues[point.Id] = value;
        }
        // The points carry the key that ordered them, which the client may not have asked for.
        return Array.ConvertAll(ordered, one => Unscored(new(one.Point.Id, null, [])));
    }

    private async Task<ScoredHit[]> SearchAsync(Q.PrefetchQuery stage, Filter? filter, ulong limit, PartChoice include)
    {
        var vector = _view.Schema.Vector(stage.Using);
        var examples = await Examples.ResolveAsync(stage, vector, _view);
        if (stage.Query.Recommend is { Strategy: not Q.RecommendStrategy.AverageVector and var strategy })
            return await new ExampleScan(_view, vector, examples, strategy).RunAsync(filter, limit);

        var target = examples.Blend();
        if (vector.Distance == Q.Distance.Cosine && !((Data.Dense)target).Values.Span.ContainsAnyExcept(0f))
        {
            // Frameworks send a zero vector to list points by a filter alone. Qdrant scores them all 0.
            var listed = await ListAsync(Filter.Both(filter, new Filter.HasVector(vector.Name)), limit);
            return Array.ConvertAll(listed, hit => hit with { Score = 0 });
        }
        var isExact = stage.Params is { Exact: true } || stage.Prefetch.Count > 0;
        return await _view.SearchAsync(vector, target, filter, limit, isExact, include);
    }

    private async Task<ScoredHit[]> DiversifyAsync(Q.PrefetchQuery stage, Q.Mmr mmr, Filter? filter, ulong limit)
    {
        var diversity = mmr.HasDiversity ? mmr.Diversity : 0.5;
        if (diversity is not (>= 0 and <= 1)) throw Refusals.Invalid("mmr.diversity", $"{diversity} is not from 0 to 1");
        Refusals.RequireAtLeast(1, mmr.HasCandidatesLimit, mmr.CandidatesLimit, "mmr.candidates_limit");
        var hits = Beyond(stage, await SearchAsync(stage, filter, mmr.HasCandidatesLimit ? mmr.CandidatesLimit : limit, default));
        if (hits.Length == 0) return hits;
        var points = await GetRead.ByIdAsync(
            hits.Select(hit => hit.Point.Id), PartChoice.OnlyVector(stage.Using), _view.Shards, _view.Cancellation);
        var diversifier = new Diversifier(_view.Shards.Entry.FindVector(stage.Using)!, diversity, areDistances: true);
        return [.. diversifier.Choose(hits, points, int.CreateSaturating(limit), _view.Cancellation)];
    }
}
