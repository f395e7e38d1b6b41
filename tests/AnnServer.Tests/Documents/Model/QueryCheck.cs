using Google.Protobuf.Collections;

namespace AnnServer.Tests.Documents;

/// <summary>Compares the reply to a query with the model's ranking. Hits whose scores differ only by rounding may swap.</summary>
internal sealed class QueryCheck(QueryRequest request, List<ScoredHit> ranking)
{
    private const double Tolerance = 1e-5;

    private int Offset => (int)request.Offset;

    private int Limit => request.HasLimit ? (int)request.Limit : 10;

    public async Task RunAsync(TestCollection collection)
    {
        var reply = await collection.QueryAsync(request);
        Assert.Equal(0, request.Grouping is null ? reply.Groups.Count : reply.Hits.Count);
        if (request.Grouping is not null)
        {
            CheckGroups(reply.Groups);
        }
        else if (request.Diversity is null or { HasWeight: true, Weight: 0 })
        {
            CheckPage(ranking, Offset, Limit, reply.Hits);
        }
        else
        {
            var fromStart = request.Clone();
            (fromStart.Offset, fromStart.Limit) = (0, (uint)(Offset + Limit));
            var chosen = (await collection.QueryAsync(fromStart)).Hits;
            CheckDiverse(chosen);
            Assert.Equal(chosen.Skip(Offset), reply.Hits);
        }
    }

    private static void CheckScore(double expected, double actual) =>
        Assert.Equal(expected, actual, Tolerance * Math.Max(1, Math.Abs(expected)));

    private void CheckPage(List<ScoredHit> from, int offset, int limit, RepeatedField<ScoredHit> hits)
    {
        var expected = from.Skip(offset).Take(limit).ToList();
        var isExact = request is { Fusion: null, Searches: [{ Vector: not "body", Idf: false }] };
        if (isExact || expected.Count != hits.Count) Assert.Equal(expected.Ids(), hits.Ids());
        Assert.Equal(
            hits.OrderByDescending(hit => hit.Score).ThenBy(hit => hit.Point.Id, PlainValues.Utf8Order).Ids(), hits.Ids());
        Assert.Distinct(hits.Ids());
        foreach (var (wanted, found) in expected.Zip(hits))
        {
            CheckHit(from, found);
            CheckScore(wanted.Score, found.Score);
        }
    }

    /// <summary>Returns the model's own hit for the same point.</summary>
    private ScoredHit CheckHit(List<ScoredHit> from, ScoredHit hit)
    {
        var own = from.Find(other => other.Point.Id == hit.Point.Id);
        Assert.True(own is not null, $"The model does not find {hit}.");
        Assert.Equal(PlainCollection.Narrow(own.Point, request.Select ?? new()), hit.Point);
        Assert.Equal(own.HasDistance, hit.HasDistance);
        CheckScore(own.Distance, hit.Distance);
        CheckScore(own.Score, hit.Score);
        return own;
    }

    private void CheckGroups(RepeatedField<HitGroup> groups)
    {
        var members = new SortedDictionary<Value, List<ScoredHit>>(PlainValues.ScalarOrder);
        foreach (var hit in ranking)
        {
            foreach (var value in PlainPaths.Scalars(hit.Point, request.Grouping.Key))
            {
                members.TryAdd(value, []);
                members[value].Add(hit);
            }
        }

        var bestScores = members.Values.Select(hits => hits[0].Score).OrderDescending().Skip(Offset).Take(Limit).ToList();
        Assert.Equal(bestScores.Count, groups.Count);
        foreach (var (bestScore, group) in bestScores.Zip(groups))
        {
            Assert.True(members.Remove(group.Value, out var hits), $"The group {group.Value} is repeated, or has no points.");
            CheckPage(hits, offset: 0, request.Grouping.HasSize ? (int)request.Grouping.Size : 1, group.Hits);
            CheckScore(bestScore, group.Hits[0].Score);
        }
    }

    /// <summary>Under any blend, no hit beats one that is as relevant and farther from the earlier hits.</summary>
    private void CheckDiverse(RepeatedField<ScoredHit> hits)
    {
        var diversity = request.Diversity;
        var vector = diversity.HasVector ? diversity.Vector : request.Searches.First(search => search.Vector != "body").Vector;
        var onlySpreads = diversity.Weight == 1;
        List<ScoredHit> left = [.. ranking];
        List<Data> earlier = [];
        Assert.Equal(Math.Min(Offset + Limit, ranking.Count), hits.Count);
        foreach (var hit in hits)
        {
            var own = CheckHit(left, hit);
            if (earlier.Count == 0) CheckScore(ranking[0].Score, hit.Score);
            else Assert.DoesNotContain(left, other => IsFarther(other, own) && (onlySpreads || other.Score >= own.Score));
            left.Remove(own);
            earlier.Add(own.Point.VectorNamed(vector)!);
        }

        bool IsFarther(ScoredHit a, ScoredHit b) => Gap(a) > Gap(b) + Tolerance;

        double Gap(ScoredHit hit) => earlier.Min(data => PlainRanking.Distance(vector, data, hit.Point.VectorNamed(vector)!));
    }
}
