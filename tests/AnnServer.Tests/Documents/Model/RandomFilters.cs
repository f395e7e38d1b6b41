namespace AnnServer.Tests.Documents;

/// <summary>Filters with every condition and every form of path, over the metadata of <see cref="RandomPoints"/>.</summary>
internal sealed class RandomFilters(Random random, RandomPoints points)
{
    /// <summary>Paths that mean the same in a filter, a facet, an order and a grouping.</summary>
    public static readonly string[] Paths =
    [
        "n", "tag", "when", "mixed", "author.age", "\"author.name\"", "author.home.when", "items.size", "items[].colour",
        "items[1].size", "tag[0]", "mixed.x", "absent",
    ];

    private static readonly string[] FilterKeys =
    [
        .. Paths, "author", "author.name", "author.\"name\"", "items", "items[0]", "n[]", "n[2]", "mixed[0][1]", "mixed[].x",
        "mixed.x.x", "place.lat",
    ];

    public Filter? Maybe() => random.OneIn(2) ? null : Next();

    /// <summary>It has no empty list, so a delete accepts it.</summary>
    public Filter Next(int depth = 2) => random.Next(depth == 0 ? 4 : 0, 14) switch
    {
        0 => All(random.Several(1, 2, () => Next(depth - 1))),
        1 => Any(random.Several(1, 3, () => Next(depth - 1))),
        2 or 3 => Not(Next(depth - 1)),
        < 8 => OnKey(random.Pick(FilterKeys)),
        _ => random.Pick(OnPoint, OnInstant, OnText, OnElement, OnPlace)(),
    };

    private Filter OnKey(string key) => random.Next(8) switch
    {
        0 or 1 => Match(key, random.Several(1, 6, points.Scalar)),
        2 => new() { Between = Range(key, points.Number) },
        3 => new() { Between = Range(key, points.Tag) },
        4 => new() { Exists = key },
        5 => new() { IsNull = key },
        6 => new() { IsEmpty = key },
        _ => new() { ValueCount = CountRange(key) },
    };

    private Filter OnPoint() => random.Next(3) switch
    {
        0 => new() { Ids = new() { Ids_ = { random.Several(1, 40, points.Id) } } },
        1 => new() { HasVector = random.Pick(RandomPoints.VectorNames) },
        _ => new() { ExpiresBy = random.Pick([.. RandomPoints.Expiries, "2199-12-31T23:59:59Z"]) },
    };

    private Filter OnInstant() => new() { Instant = Range(random.Pick("when", "author.home.when", "mixed"), points.Instant) };

    private Filter OnText()
    {
        var key = random.Pick("title", "title", "title[1]", "tag");
        return random.OneIn(2)
            ? new() { Words = new() { Key = key, Text = points.Sentence(1, 2) } }
            : new() { Substring = new() { Key = key, Text = random.Pick("ed", "Red", "d f", "é", "索引", ", ", "d") } };
    }

    private Filter OnElement()
    {
        var (key, first, second) = random.Pick(("items", "colour", "size"), ("author", "age", "home.when"), ("n", "", ""));
        var both = All(OnKey(first), random.OneIn(2) ? OnKey(second) : Not(OnKey(second)));
        return new() { Element = new() { Key = key, Filter = both } };
    }

    private Filter OnPlace()
    {
        var key = random.Pick("place", "place[1]", "author.home.place");
        var (a, b) = (random.Pick(RandomPoints.Places), random.Pick(RandomPoints.Places));
        if (random.OneIn(2))
        {
            // No two places lie near any of these distances, so the earth's exact radius does not matter.
            var metres = random.Pick(10, 100_000, 300_000, 400_000, 5_000_000, 21_000_000);
            return new() { GeoRadius = new() { Key = key, Centre = new() { Lat = a.Lat, Lon = a.Lon }, Metres = metres } };
        }
        var southWest = new GeoPoint { Lat = Math.Min(a.Lat, b.Lat), Lon = a.Lon };
        var northEast = new GeoPoint { Lat = Math.Max(a.Lat, b.Lat), Lon = b.Lon };
        return new() { GeoBox = new() { Key = key, SouthWest = southWest, NorthEast = northEast } };
    }

    private Between Range(string key, Func<Value> bound) => random.Next(6) switch
    {
        0 => new() { Key = key, Gt = bound() },
        1 => new() { Key = key, Gte = bound() },
        2 => new() { Key = key, Lt = bound() },
        3 => new() { Key = key, Lte = bound() },
        4 => new() { Key = key, Gte = bound(), Lt = bound() },
        _ => new() { Key = key, Gt = bound(), Lte = bound() },
    };

    private ValueCount CountRange(string key)
    {
        var count = (uint)random.Next(3);
        return random.Pick<ValueCount>(
            new() { Key = key, Min = count },
            new() { Key = key, Max = count },
            new() { Key = key, Min = count, Max = count + 1 });
    }
}
