namespace AnnServer.Tests.Documents;

/// <summary>Exact searches and queries of a collection of <see cref="RandomPoints"/>.</summary>
internal sealed class RandomQueries(Random random, RandomPoints points, RandomFilters filters)
{
    public PartChoice? Choice()
    {
        if (random.OneIn(3)) return null;
        var choice = new PartChoice { Parts = { random.SomeOf(3, Part.Data, Part.Metadata) } };
        if (choice.Parts.Contains(Part.Metadata)) choice.MetadataKeys.Add(random.SomeOf(2, RandomPoints.Keys));
        if (choice.Parts.Contains(Part.Data)) choice.Vectors.Add(random.SomeOf(2, RandomPoints.VectorNames));
        return choice;
    }

    /// <summary>Data, or the id of a point that has the vector.</summary>
    public Query Target(PlainCollection model, string vector) =>
        random.OneIn(3) && model.Where(new() { HasVector = vector }) is [_, ..] holders
            ? new() { Id = random.Pick(holders).Id }
            : new() { Data = points.DataOf(vector) };

    public QueryRequest Next(PlainCollection model)
    {
        var request = new QueryRequest { Filter = filters.Maybe(), Select = Choice(), Offset = random.Pick(0u, 0u, 1u, 7u) };
        if (!random.OneIn(4)) request.Limit = random.Pick(1u, 3u, 20u, 120u);

        var isFused = random.OneIn(2);
        request.Searches.Add(random.Several(1, isFused ? 3 : 1, () => Search(model, isFused)));
        if (isFused && (request.Searches.Count == 1 || !random.OneIn(4))) request.Fusion = Fusion();

        if (random.OneIn(4)) Group(request);
        else if (random.OneIn(3)) Diversify(request);
        return request;
    }

    private Fusion Fusion()
    {
        var fusion = new Fusion { Method = random.Pick(Enum.GetValues<FusionMethod>()) };
        if (fusion.Method == FusionMethod.Rank && random.OneIn(2)) fusion.RankConstant = random.Pick(1, 2.5);
        return fusion;
    }

    private void Group(QueryRequest request)
    {
        request.Grouping = new() { Key = random.Pick(RandomFilters.Paths) };
        if (!random.OneIn(3)) request.Grouping.Size = (uint)random.Next(1, 5);
        // The API leaves open whether a fusion looks past its candidates to fill a group. These leave no point out.
        foreach (var search in request.Searches.Where(_ => request.Fusion is not null || request.Searches.Count > 1))
            search.Candidates = 1_000;
    }

    private void Diversify(QueryRequest request)
    {
        var vector = request.Searches.Select(search => search.Vector).FirstOrDefault(name => name != "body");
        request.Diversity = new();
        if (vector is null || random.OneIn(2)) request.Diversity.Vector = vector = random.Pick("", "image", "hash");
        if (!random.OneIn(4)) request.Diversity.Weight = random.Pick(0, 0.3, 1);
        request.Filter = All(new() { HasVector = vector }, request.Filter ?? All());
        request.Limit = (uint)random.Next(1, 9);
    }

    private Subquery Search(PlainCollection model, bool isFused)
    {
        var vector = random.Pick([.. RandomPoints.VectorNames, "body", "terms"]);
        var search = new Subquery { Vector = vector, Accuracy = Exact, Filter = random.OneIn(4) ? filters.Next() : null };
        var target = Target(model, vector);
        if (vector is "" or "image" or "terms" && random.OneIn(3)) search.Examples = Examples(model, vector);
        else if (target.HasId) search.Id = target.Id;
        else search.Data = target.Data;
        search.Idf = vector == "terms" && random.OneIn(3);

        if (random.OneIn(4)) search.MaxDistance = vector is "body" or "terms" ? -random.Next(4) : random.Pick(0.5, 3, 4, 6);
        if (!isFused) return search;

        // Longer sums of logarithms could round two equal scores apart, and a fusion would turn that into different ranks.
        if (vector == "body") search.Data = Text($"{random.Pick("red", "café", "引擎")} {random.Pick("fox", "RED", "none")}");
        if (search.Idf) search.Data = Sparse((points.Index(), 2));
        if (random.OneIn(2)) search.Candidates = (uint)random.Next(1, 30);
        if (random.OneIn(2)) search.Weight = random.Pick(0.25, 2, 3);
        return search;
    }

    /// <summary>One or two of each, so that their means are exact in binary.</summary>
    private Examples Examples(PlainCollection model, string vector) => new()
    {
        Like = { random.Several(1, 2, () => Target(model, vector)) },
        Unlike = { random.Several(0, 2, () => vector == "terms" ? NeverCancelling() : Target(model, vector)) },
    };

    /// <summary>The API leaves open whether a sparse query has an index whose value has cancelled to 0.</summary>
    private Query NeverCancelling() => new() { Data = Sparse((points.Index(), 0.25f)) };
}
