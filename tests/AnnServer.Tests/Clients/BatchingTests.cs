using AnnServer.Client;
using AnnServer.Client.Internal;
using CsCheck;

namespace AnnServer.Tests.Clients;

[Collection(nameof(StrictServer))]
public sealed class BatchingTests : IDisposable
{
    private readonly ScriptedHandler _handler = new();
    private readonly AnnServerClient _client;
    private readonly string _name = TestCollection.UniqueName();

    public BatchingTests(StrictServer server) =>
        _client = new(server.Process.Connection.Address.ToString(), new() { ApiKey = StrictServer.Key, HttpHandler = _handler });

    public void Dispose()
    {
        _client.Dispose();
        _handler.Dispose();
    }

    /// <summary>A request holds 50 short points, or 9 long ones of about 815 bytes.</summary>
    [Theory]
    [InlineData(2, 3)]
    [InlineData(200, 14)]
    public async Task Calls_past_every_limit_give_what_one_request_would(int dimension, int upserts)
    {
        var random = new Vectors(dimension, seed: 1);
        var vectors = random.Next(120);
        var queries = random.Next(45);
        var points = Points(vectors);
        await CreateAsync(dimension);

        await _client.UpsertAsync(_name, points.Ids(), vectors.SelectMany(vector => vector).ToArray(), Cancellation);
        Assert.Equal(upserts, _handler.CountOf("Upsert"));
        Assert.Equal(points, await _client.GetAsync(_name, ["absent", .. points.Ids()], Cancellation));

        foreach (var k in (int[])[1, 4, 30])
        {
            SearchOptions options = new() { Accuracy = Exact, IncludeData = k == 4 };
            var flat = queries.SelectMany(vector => vector).ToArray();
            var results = await _client.SearchManyAsync(_name, flat, dimension, k, options, Cancellation);
            Assert.Equal(queries.Length, results.Count);
            foreach (var (query, result) in queries.Zip(results))
                Expect.SameHits(BruteForce.Nearest(points, query, k), result.Hits);
            Assert.Equal(k == 4, results[^1].Hits[0].Point.Data is not null);
        }

        Assert.Equal(119, await _client.DeleteAsync(_name, points.Ids()[1..], Cancellation));
        Assert.Equal(["0"], (await _client.SearchAsync(_name, queries[0], 5, null, Cancellation)).Ids());
    }

    [Fact]
    public async Task A_failed_write_stores_nothing_unless_it_was_split_and_then_says_how_much()
    {
        await CreateAsync(1);
        Point[] points = [.. Enumerable.Range(0, 70).Select(id => Point(id, id)), Point("bad", 1, 2)];

        await Expect.InvalidAsync(_client.UpsertAsync(_name, points[^50..], Cancellation), "\"bad\"");
        Assert.Empty(await _client.GetAsync(_name, points.Ids(), Cancellation));

        await Expect.InvalidAsync(_client.UpsertAsync(_name, points, Cancellation), "\"bad\"", "first 50 points were stored");
        Assert.Equal(points[..50], await _client.GetAsync(_name, points.Ids(), Cancellation));
    }

    [Fact]
    public async Task Ensuring_a_collection_accepts_only_its_own_shape()
    {
        await _client.EnsureCollectionAsync(_name, new() { Metric = Metric.Jaccard, DataKind = DataKind.Text }, Cancellation);
        await _client.UpsertAsync(_name, [Point("a", Text("some words"))], Cancellation);

        CollectionSettings same = new() { Metric = Metric.Jaccard, Tokenizer = new() { Words = 1 } };
        Assert.Equal(1ul, (await _client.EnsureCollectionAsync(_name, same, Cancellation)).PointCount);
        await Expect.StatusAsync(
            StatusCode.AlreadyExists, _client.EnsureCollectionAsync(_name, new() { Metric = Metric.Jaccard }, Cancellation),
            "DATA_KIND_TEXT", "DATA_KIND_TOKENS");
    }

    [Fact]
    public async Task Named_vectors_count_towards_a_request_and_a_scroll_keeps_to_the_size_of_a_reply()
    {
        var settings = new CollectionSettings
        {
            Vectors =
            {
                ["wide"] = new() { Metric = Metric.Euclidean, Dimension = 200 },
                ["body"] = new() { Metric = Metric.Bm25 },
            },
        };
        await _client.EnsureCollectionAsync(_name, settings, Cancellation);
        Point[] points = [.. new Vectors(200, seed: 1).Next(60).Select((vector, id) =>
            new Point { Id = $"{id}", Vectors = { ["wide"] = Dense(vector) } }.With("n", id))];
        await _client.UpsertAsync(_name, points, Cancellation);
        Assert.Equal(7, _handler.CountOf("Upsert"));

        var whole = new ScrollRequest { Collection = _name, Select = new() { Parts = { Part.Data, Part.Metadata } } };
        Assert.Equal(points, await _client.ScrollAsync(whole, Cancellation).ToListAsync(Cancellation));
        var backwards = _client.ScrollAsync(new() { Collection = _name, OrderBy = "n", Descending = true }, Cancellation);
        Assert.Equal(points.Ids().Reverse(), (await backwards.ToListAsync(Cancellation)).Ids());

        await _client.EnsureCollectionAsync(_name, settings, Cancellation);
        settings.Vectors["body"].Stemming = Stemming.English;
        await Expect.StatusAsync(
            StatusCode.AlreadyExists, _client.EnsureCollectionAsync(_name, settings, Cancellation), "ENGLISH");
    }

    [Fact]
    public async Task A_write_past_a_limit_is_refused_whole()
    {
        await CreateAsync(1);
        var changes = Enumerable.Range(0, 70).Select(id => new Change { Upsert = new() { Points = { Point(id, id) } } });
        await Expect.InvalidAsync(_client.WriteAsync(_name, changes, Cancellation), "50");
        Assert.Equal((1, 0), (_handler.CountOf("Write"), await _client.CountAsync(_name, null, Cancellation)));
    }

    [Fact]
    public async Task Bad_arguments_are_named()
    {
        Assert.Throws<ArgumentException>("address", () => new AnnServerClient("localhost:7410"));
        Assert.Throws<ArgumentException>("apiKey",
            () => new AnnServerClient("http://127.0.0.1:1", new() { ApiKey = "a\r\nb: c" }));
        await Assert.ThrowsAsync<ArgumentException>("vectors",
            () => _client.UpsertAsync(_name, ["a", "b"], new float[3], Cancellation));
        await Assert.ThrowsAsync<ArgumentException>("id", () => _client.UpsertAsync(_name, [Point("\ud800", 1)], Cancellation));
        await Expect.StatusAsync(StatusCode.NotFound, _client.UpsertAsync(_name, [], Cancellation), _name);
    }

    [Fact]
    public void Batches_keep_the_order_and_the_limits_and_are_full() =>
        Gen.Select(Gen.Int[0, 40].Array[1, 60], Gen.Int[1, 9], Gen.Int[1, 120]).Sample((sizes, maxCount, maxBytes) =>
        {
            var batches = Batches.Split(sizes, size => size, maxCount, maxBytes).ToList();
            Assert.Equal(sizes, batches.SelectMany(batch => batch));
            Assert.All(batches, batch => Assert.True(batch.Count == 1 || Fits(batch)));
            Assert.All(batches.Zip(batches.Skip(1)), pair => Assert.False(Fits([.. pair.First, pair.Second[0]])));

            bool Fits(List<int> batch) => batch.Count <= maxCount && batch.Sum() + batch.Count <= maxBytes;
        }, seed: "0N0XIzNsQ0O2");

    private Task<Collection> CreateAsync(int dimension) =>
        _client.EnsureCollectionAsync(_name, new() { Metric = Metric.Euclidean, Dimension = (uint)dimension }, Cancellation);
}
