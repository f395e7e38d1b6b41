using AnnServer.Engine.Api;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Filtering;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Querying;

/// <summary>Finds the best hits for each value of a key, for one Query.</summary>
/// <param name="groupCount">How many groups to find.</param>
/// <param name="size">The most hits in a group.</param>
internal sealed class Grouper(string key, int groupCount, int size, IShards shards)
{
    /// <summary>A first search for this many times the hits that are wanted usually fills every group.</summary>
    private const int Surplus = 4;

    private readonly KeyPath _path = KeyPath.Parse(key);

    // In the order of their best hits.
    private readonly OrderedDictionary<Term, (Value Value, List<ScoredHit> Hits)> _groups = [];

    private IEnumerable<HitGroup> Groups => _groups.Values.Select(group => new HitGroup(group.Value, group.Hits));

    /// <summary>Groups a ranking that cannot be extended, as after a fusion.</summary>
    public async Task<IEnumerable<HitGroup>> GroupAsync(ScoredHit[] hits, CancellationToken cancellation)
    {
        await AddAsync(hits, cancellation);
        return Groups;
    }

    /// <summary>
    /// Searches until it has enough groups, each time past the values that it knows, so that one value with very many near
    /// points cannot hide the others. Then it searches within each group that may have more hits.
    /// </summary>
    /// <param name="search">Finds so many of the best hits, under a further filter if it is given one.</param>
    public async Task<IEnumerable<HitGroup>> SearchAsync(
        Func<int, Filter?, CancellationToken, Task<ScoredHit[]>> search, CancellationToken cancellation)
    {
        var k = (int)Math.Min((long)Surplus * groupCount * size, shards.Limits.MaxK / 2 + 1);
        var hits = await search(k, null, cancellation);
        await AddAsync(hits, cancellation);
        if (hits.Length < k) return Groups;

        for (var known = -1; hits.Length == k && _groups.Count < groupCount && _groups.Count > known;)
        {
            known = _groups.Count;
            hits = await search(k, HasUnknownValue(), cancellation);
            await AddAsync(hits, cancellation);
        }
        foreach (var (value, found) in _groups.Values.Where(group => group.Hits.Count < size))
        {
            found.Clear();
            found.AddRange(await search(size, new Filter.Match(key, [value]), cancellation));
        }
        return Groups;
    }

    /// <summary>The index decides for a point with no known value. Only the points that have one are read.</summary>
    private Filter.All HasUnknownValue()
    {
        Value[] known = [.. _groups.Values.Select(group => group.Value)];
        Filter hasKnown = new Filter.Match(key, known);
        Filter hasOther = new Filter.Element(key, new Filter.All([IsScalar(""), new Filter.Negate(new Filter.Match("", known))]));
        return new([IsScalar(key), new Filter.Any([new Filter.Negate(hasKnown), hasOther])]);

        static Filter.Any IsScalar(string key) => new(
        [
            new Filter.Between(key, Gte: Value.Of("")),
            new Filter.Between(key, Gte: Value.Of(double.MinValue)),
            new Filter.Match(key, [Value.Of(false), Value.Of(true)]),
        ]);
    }

    /// <summary>
    /// Adds hits only to the groups that this call starts. An earlier group's next hits may have been left out.
    /// </summary>
    private async Task AddAsync(ScoredHit[] hits, CancellationToken cancellation)
    {
        var include = new PartChoice(Parts.Metadata) { MetadataKeys = _path.TopLevelKeys };
        var points = await GetRead.ByIdAsync(hits.Select(hit => hit.Point.Id), include, shards, cancellation);
        var earlier = _groups.Count;
        foreach (var hit in hits)
        {
            foreach (var (term, value) in ValuesOf(points[hit.Point.Id]))
            {
                if (_groups.Count < groupCount) _groups.TryAdd(term, (value, []));
                if (_groups.IndexOf(term) >= earlier && _groups[term].Hits is var found && found.Count < size) found.Add(hit);
            }
        }
    }

    /// <summary>Distinct and in order, so that groups with the same best hit have an order too.</summary>
    private IEnumerable<(Term Term, Value Value)> ValuesOf(Point point) =>
        _path.ScalarsIn(point.Metadata)
            .Select(value => (Term: Term.Of(0, value), Value: Facets.Plainest(value.Decode())))
            .DistinctBy(value => value.Term).OrderBy(value => value.Term);
}
