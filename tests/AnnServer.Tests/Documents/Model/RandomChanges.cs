namespace AnnServer.Tests.Documents;

/// <summary>Every kind of change, with every condition and selector.</summary>
internal sealed class RandomChanges(Random random, RandomPoints points, RandomFilters filters)
{
    public Change[] Several() => random.Several(1, 4, Next);

    private Change Next() => random.Next(10) switch
    {
        < 2 => Changes.Upsert(random.Several(1, 25, points.Next)),
        < 4 => new() { Upsert = ConditionalUpsert() },
        // Two filters together spare most points, so the collection stays well filled.
        4 => Changes.Delete(Selector(() => All(filters.Next(depth: 0), filters.Next()))),
        _ => new() { Patch = Patch() },
    };

    private UpsertChange ConditionalUpsert() => new()
    {
        Points = { random.Several(1, 25, points.Next) },
        IfAbsent = random.OneIn(2),
        IfPresent = random.OneIn(4),
        IfMatches = filters.Maybe(),
    };

    private Selector Selector(Func<Filter> filter)
    {
        if (random.OneIn(3)) return Changes.Matching(filter());
        var selector = Changes.WithIds(random.Several(0, 20, points.Id));
        if (random.OneIn(2)) selector.Filter = filter();
        return selector;
    }

    private Patch Patch()
    {
        var patch = new Patch { Points = Selector(() => filters.Next()), ClearMetadata = random.OneIn(20) };
        patch.Within.Add(random.Pick<string[]>([], [], [], ["author"], ["author", "home"], ["mixed", "x"]));
        var keys = patch.Within.Count == 0 ? RandomPoints.Keys : ["name", "age", "place", "when", "x"];
        patch.RemoveKeys.Add(random.SomeOf(1, keys));
        foreach (var key in random.SomeOf(2, keys)) patch.SetMetadata[key] = points.ValueOf(key);

        if (random.OneIn(4)) patch.RemoveVectors.Add(random.SomeOf(2, RandomPoints.VectorNames));
        foreach (var name in random.SomeOf(1, RandomPoints.VectorNames)) patch.SetVectors[name] = points.DataOf(name);
        if (random.OneIn(6)) patch.ExpiresAt = random.Pick(["", .. RandomPoints.Expiries]);
        return patch;
    }
}
