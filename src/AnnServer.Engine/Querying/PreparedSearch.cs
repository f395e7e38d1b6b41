using AnnServer.Engine.Api;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Querying;

/// <summary>One search of a Query, with all that it had to learn from the shards before it could run.</summary>
internal sealed class PreparedSearch
{
    private readonly IShards _shards;
    private readonly Subquery _search;
    private readonly Location _location;
    private readonly VectorDefinition _vector;
    private readonly Filter? _filter;
    private readonly HashSet<string> _excludedIds = [];
    private Data? _data;
    private TermStatistics? _statistics;

    private PreparedSearch(QueryRequest request, int place, IShards shards)
    {
        _shards = shards;
        _search = request.Searches[place];
        _location = new Location("searches", place);
        _vector = QueryRules.FindVector(shards.Entry, _search.Vector, _location.At("vector"));
        _filter = Filter.Both(request.Filter, _search.Filter);
    }

    /// <summary>Validates the search at that place in the request.</summary>
    public static async Task<PreparedSearch> PrepareAsync(
        QueryRequest request, int place, IShards shards, CancellationToken cancellation)
    {
        var prepared = new PreparedSearch(request, place, shards);
        prepared.Check();
        var data = prepared._data = await prepared.FindDataAsync(cancellation);
        if (prepared._vector.Space.Metric == Metric.Bm25 || prepared._search.UsesIdf)
        {
            prepared._statistics =
                await shards.GatherAsync(TermCountRead.Instance, new(prepared._vector.Name, data), cancellation);
        }
        return prepared;
    }

    /// <summary>The nearest hits, with only their ids. There are fewer than k only if no more can be had.</summary>
    /// <param name="narrower">A further filter, for this run.</param>
    public async Task<ScoredHit[]> RunAsync(int k, Filter? narrower, CancellationToken cancellation)
    {
        // The examples are likely to be among the nearest, and a filter against them would cost more than a few more hits do.
        var wanted = Math.Min(k + _excludedIds.Count, _shards.Limits.MaxK);
        var hits = await FindAsync(wanted, Filter.Both(_filter, narrower), cancellation);
        return
        [
            .. hits.Where(hit => !_excludedIds.Contains(hit.Point.Id) && !(hit.Distance > _search.MaxDistance)).Take(k)
                .Select(hit => new ScoredHit(hit.Point, Score: 0 - hit.Distance, hit.Distance)),
        ];
    }

    private async Task<Hit[]> FindAsync(int k, Filter? filter, CancellationToken cancellation)
    {
        if (_vector.HasTerms)
        {
            var match = new MatchRequest(_vector.Name, _data!) { K = k, Filter = filter, Statistics = _statistics };
            return await _shards.GatherAsync(MatchRead.Instance, match, cancellation);
        }
        var search = new SearchRequest([Query.ByData(_data!)])
        {
            Vector = _vector.Name,
            K = (uint)k,
            Accuracy = _search.Accuracy,
            Filter = filter,
        };
        return (await _shards.GatherAsync(SearchRead.Instance, search, cancellation))[0].Hits;
    }

    private void Check()
    {
        var prefix = $"{_location}.";
        QueryRules.CheckAccuracy(_search.Accuracy, prefix);
        FilterRules.Check(_search.Filter, _shards.Limits, prefix + "filter");
        SettingsRules.CheckCount(prefix + "candidates", _search.Candidates, _shards.Limits.MaxK);
        if (_search.MaxDistance is { } bound)
            QueryRules.Require(double.IsFinite(bound), prefix + "max_distance", bound, "finite");
        if (_search.Weight is { } weight)
            QueryRules.Require(weight is >= 0 and <= 1e100, prefix + "weight", weight, "from 0 to 1e100");
        if (_search.UsesIdf && !_vector.HasTerms)
            throw _location.At("idf").Refuse("only a sparse vector under METRIC_INNER_PRODUCT can use idf");
        if (_search.Target is not null) return;

        if (_search.Like.Count == 0) throw _location.Refuse("there is nothing to search for; set data, id or examples.like");
        if (_vector.Codec.Kind is not (DataKind.Dense or DataKind.Sparse))
            throw _location.At("examples").Refuse("only dense and sparse vectors have a mean; fuse a search for each example");
        var most = _shards.Limits.MaxQueriesPerRequest;
        if (_search.Like.Count + _search.Unlike.Count > most)
        {
            throw _location.At("examples").Refuse(
                $"there are too many examples; the limit is {most}", ErrorReason.RequestTooLarge);
        }
    }

    private async Task<Data> FindDataAsync(CancellationToken cancellation)
    {
        var rules = new PointRules(_shards.Entry, _shards.Limits);
        (Query Query, Location Location)[] queries = _search.Target is { } target
            ? [(target, _location)]
            : [.. Locate(_search.Like, "like"), .. Locate(_search.Unlike, "unlike")];
        foreach (var (query, location) in queries)
        {
            if (query.Id is not { } id) continue;
            rules.CheckId(id, location.At("id"));
            _excludedIds.Add(id);
        }

        var points = await GetRead.ByIdAsync(_excludedIds, PartChoice.OnlyVector(_vector.Name), _shards, cancellation);
        Data[] all = [.. queries.Select(one => DataOf(one.Query, one.Location))];
        if (_search.Target is not null) return all[0];
        var blend = ExampleBlend.Of(all[.._search.Like.Count], all[_search.Like.Count..], _vector.Space.Metric);
        return rules.CheckData(_vector, blend, new Location($"{_location}.examples"));

        Data DataOf(Query query, Location location) => query.Id is { } id
            ? StoredQueries.DataOf(id, _vector.Name, points, location)
            : rules.CheckData(_vector, query.Data, location.At("data"));

        IEnumerable<(Query, Location)> Locate(IEnumerable<Query> examples, string list) =>
            examples.Select((query, i) => (query, new Location($"{_location}.examples.{list}", i)));
    }
}
