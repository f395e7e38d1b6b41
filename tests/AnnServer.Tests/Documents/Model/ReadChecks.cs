using Google.Protobuf;

namespace AnnServer.Tests.Documents;

/// <summary>Sends random reads to a collection, and compares each reply with the model's.</summary>
internal sealed class ReadChecks(Random random, RandomPoints points, RandomFilters filters)
{
    private readonly RandomQueries _queries = new(random, points, filters);

    /// <summary>For the message of a failure.</summary>
    public IMessage? LastRequest { get; private set; }

    public Task AnyAsync(TestCollection collection, PlainCollection model) =>
        random.Pick(GetAsync, CountAsync, CountAsync, FacetAsync, ScrollAsync, SearchAsync, QueryAsync, QueryAsync, QueryAsync)(
            collection, model);

    private async Task GetAsync(TestCollection collection, PlainCollection model)
    {
        var ids = random.Several(1, 20, points.Id);
        var request = Note(new GetRequest { Collection = collection.Name, Ids = { ids }, Select = _queries.Choice() });
        var choice = request.Select ?? new() { Parts = { Part.Data, Part.Metadata } };

        var reply = await collection.Connection.Points.GetAsync(request, Options);

        Assert.Equal(ids.Select(model.Find).OfType<Point>().Select(point => PlainCollection.Narrow(point, choice)), reply.Points);
    }

    private async Task CountAsync(TestCollection collection, PlainCollection model)
    {
        for (var round = 0; round < 4; round++)
        {
            var filter = Note(filters.Next());
            var expected = model.Where(filter);
            var count = await collection.CountAsync(filter);
            if (round == 0 || count != expected.Count)
            {
                var exported = await collection.ExportAsync(filter);
                if (exported.Except(expected).FirstOrDefault() is { } extra) Assert.Fail($"The filter must not match {extra}");
                if (expected.Except(exported).FirstOrDefault() is { } missing) Assert.Fail($"The filter must match {missing}");
            }
            Assert.Equal(expected.Count, count);
        }
    }

    private async Task FacetAsync(TestCollection collection, PlainCollection model)
    {
        var request = Note(new FacetRequest { Key = random.Pick(RandomFilters.Paths), Filter = filters.Maybe() });
        if (!random.OneIn(3)) request.Limit = (uint)random.Next(1, 30);

        var counts = await collection.FacetAsync(request);

        var expected = model.Facet(request);
        Assert.Equal(expected.Select(count => count.Count), counts.Select(count => (int)count.Count));
        Assert.Equal(expected.Select(count => count.Value), counts.Select(count => count.Value), PlainValues.AreEqual);
    }

    /// <summary>Follows the pages to the end, from the start or from a position that need not be any point's.</summary>
    private async Task ScrollAsync(TestCollection collection, PlainCollection model)
    {
        var request = Note(new ScrollRequest { Filter = filters.Maybe(), Select = _queries.Choice() });
        var byKey = !random.OneIn(3);
        if (byKey) (request.OrderBy, request.Descending) = (random.Pick(RandomFilters.Paths), random.OneIn(2));
        if (!random.OneIn(5)) request.Limit = (uint)random.Next(15, 80);
        if (random.OneIn(3))
        {
            var value = byKey ? random.Pick(points.Number, points.Tag, points.Instant)() : null;
            request.Start = new() { Id = random.OneIn(3) ? "" : points.Id(), Value = value };
        }

        var choice = request.Select ?? new() { Parts = { Part.Metadata } };
        var pages = model.Scroll(request).Chunk(request.HasLimit ? (int)request.Limit : 10).DefaultIfEmpty([]).ToList();
        foreach (var page in pages)
        {
            var reply = await collection.ScrollAsync(request);
            Assert.Equal(page.Select(row => row.Point).Ids(), reply.Points.Ids());
            Assert.Equal(page.Select(row => PlainCollection.Narrow(row.Point, choice)), reply.Points);
            Assert.Equal(
                page.Select(row => row.Value).OfType<Value>(), reply.Values,
                (a, b) => PlainValues.ScrollOrder.Compare(a, b) == 0);
            Assert.Equal(page == pages[^1], reply.Next is null);
            request.Start = reply.Next;
        }
    }

    private async Task SearchAsync(TestCollection collection, PlainCollection model)
    {
        var vector = random.Pick("", "image", "terms", "hash", "set");
        var request = Note(new SearchRequest
        {
            Vector = vector,
            Queries = { random.Several(1, 3, () => _queries.Target(model, vector)) },
            K = random.Pick(1u, 5u, 30u, 300u),
            Accuracy = Exact,
            Filter = filters.Maybe(),
            Select = _queries.Choice(),
        });

        var results = await collection.SearchAsync(request);

        Assert.Equal(request.Queries.Count, results.Count);
        foreach (var (query, result) in request.Queries.Zip(results))
        {
            var expected = new PlainRanking(model).Search(vector, query, request.Filter).Take((int)request.K).ToList();
            Expect.SameHits(expected, result.Hits);
            Assert.Equal(
                expected.Select(hit => PlainCollection.Narrow(hit.Point, request.Select ?? new())),
                result.Hits.Select(hit => hit.Point));
        }
    }

    private Task QueryAsync(TestCollection collection, PlainCollection model)
    {
        var request = Note(_queries.Next(model));
        return new QueryCheck(request, new PlainRanking(model).Rank(request)).RunAsync(collection);
    }

    private T Note<T>(T request) where T : IMessage
    {
        LastRequest = request;
        return request;
    }
}
