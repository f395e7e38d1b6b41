using System.Collections;
using AnnServer.VectorData;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;

namespace AnnServer.Tests.Clients;

/// <summary>How the connector spreads a record over a point's vectors.</summary>
public sealed class VectorStoreLayoutTests(SharedServer server) : IDisposable
{
    private static readonly float[] Origin = [0];

    private readonly AnnServerVectorStore _store = new(server.Connection.Address.ToString());
    private readonly string _name = TestCollection.UniqueName();

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task Each_of_several_vectors_is_optional_and_searched_by_its_own_function()
    {
        var photos = _store.GetCollection<int, Photo>(_name);
        await photos.EnsureCollectionExistsAsync(Cancellation);
        await photos.EnsureCollectionExistsAsync(Cancellation);
        await photos.UpsertAsync(
            [new() { Id = 1, Colour = [3], Hash = new(8, true) }, new() { Id = 2, Colour = [1] }, new() { Id = 3 }],
            Cancellation);

        var byColour = photos.SearchAsync(Origin, 9, new() { VectorProperty = photo => photo.Colour }, Cancellation);
        Assert.Equal(
            [(2, 1.0), (1, 3)], await byColour.Select(hit => (hit.Record.Id, hit.Score!.Value)).ToListAsync(Cancellation));
        var byHash = await photos
            .SearchAsync(new BitArray(8), 9, new() { VectorProperty = photo => photo.Hash, IncludeVectors = true }, Cancellation)
            .SingleAsync(Cancellation);
        Assert.Equal((8, 3, true), (byHash.Score, byHash.Record.Colour![0], byHash.Record.Hash!.HasAllSet()));

        var all = await photos.GetAsync(_ => true, 9, new() { IncludeVectors = true }, Cancellation).ToListAsync(Cancellation);
        Assert.Equal([(true, true), (true, false), (false, false)], all.Select(p => (p.Colour is not null, p.Hash is not null)));
    }

    [Fact]
    public async Task A_hybrid_search_sums_the_reciprocal_ranks_by_vector_and_by_keywords()
    {
        await using var provider = new ServiceCollection().AddAnnServerVectorStore(server.Connection.Address.ToString())
            .AddAnnServerCollection<int, Chunk>(_name).BuildServiceProvider();
        var chunks = provider.GetRequiredService<VectorStoreCollection<int, Chunk>>();
        await chunks.EnsureCollectionExistsAsync(Cancellation);
        await chunks.UpsertAsync(
            [
                new() { Id = 1, Text = null, Vector = [1] }, new() { Id = 2, Text = "blue coat", Vector = [2] },
                new() { Id = 3, Text = "red boots", Vector = [3] }, new() { Id = 4, Text = "Red hat", Vector = null },
            ],
            Cancellation);

        (int, double)[] ranked = [(3, 1.0 / 63 + 1.0 / 61), (1, 1.0 / 61), (2, 1.0 / 62), (4, 1.0 / 62)];
        Assert.Equal(ranked, await SearchAsync(["red", "boots"], new()));
        Assert.Equal(ranked[1..2], await SearchAsync(["red", "boots"], new() { Skip = 1, ScoreThreshold = 1.0 / 61 }));
        Assert.Equal([(4, 1.0 / 61)], await SearchAsync(["red"], new() { Filter = chunk => chunk.Id > 3 }));
        Assert.Equal([(1, 1.0 / 61), (2, 1.0 / 62), (3, 1.0 / 63)], await SearchAsync([], new()));

        ValueTask<(int, double)[]> SearchAsync(string[] keywords, HybridSearchOptions<Chunk> options) =>
            provider.GetRequiredService<IKeywordHybridSearchable<Chunk>>()
                .HybridSearchAsync(Origin, keywords, 9, options, Cancellation)
                .Select(hit => (hit.Record.Id, hit.Score!.Value)).ToArrayAsync(Cancellation);
    }

    [Fact]
    public async Task A_collection_of_one_unnamed_vector_keeps_its_shape_and_its_values()
    {
        var stored = await server.CreateWithAsync(Point(1, 1).With("Id", 1).With("Text", "red boots"));
        var chunks = _store.GetCollection<int, Chunk>(stored.Name);
        await chunks.EnsureCollectionExistsAsync(Cancellation);
        var seen = Hotel.Noon.ToOffset(TimeSpan.FromHours(2));
        await chunks.UpsertAsync(new Chunk { Id = 2, Text = "hat", Seen = seen, Size = 7, Vector = [2] }, Cancellation);

        var expected = Point(2, 2).With("Id", 2).With("Text", "hat")
            .With("Seen", "2026-03-01T12:00:00.0000000Z[+02:00]").With("Size", "00000000000000000007");
        Assert.Equal(expected, ById(await stored.ExportAsync())[1]);
        var hits = chunks.SearchAsync(Origin, 9, null, Cancellation);
        Assert.Equal(["red boots", "hat"], await hits.Select(hit => hit.Record.Text).ToListAsync(Cancellation));
        var error = await Assert.ThrowsAsync<VectorStoreException>(async () => await ((IKeywordHybridSearchable<Chunk>)chunks)
            .HybridSearchAsync(Origin, ["red"], 1, null, Cancellation).ToListAsync(Cancellation));
        Assert.Contains("without a full-text index on 'Text'", error.Message);
    }

    [Fact]
    public async Task A_records_only_vector_takes_the_named_one_of_a_collection_that_was_made_by_hand()
    {
        var stored = new TestCollection(server.Connection, _name);
        await stored.CreateAsync(new() { Vectors = { ["Vector"] = new() { Metric = Metric.Euclidean, Dimension = 1 } } });
        var chunks = _store.GetCollection<int, Chunk>(_name);
        await chunks.EnsureCollectionExistsAsync(Cancellation);
        await chunks.UpsertAsync([new() { Id = 1 }, new() { Id = 2, Vector = [2] }], Cancellation);
        Assert.Equal(2, (await chunks.SearchAsync(Origin, 9, null, Cancellation).SingleAsync(Cancellation)).Record.Id);
    }

    private sealed class Photo
    {
        [VectorStoreKey]
        public int Id { get; set; }

        [VectorStoreVector(1, DistanceFunction = DistanceFunction.ManhattanDistance, StorageName = "colour")]
        public float[]? Colour { get; set; }

        [VectorStoreVector(8)]
        public BitArray? Hash { get; set; }
    }

    private sealed class Chunk
    {
        [VectorStoreKey]
        public int Id { get; set; }

        [VectorStoreData(IsFullTextIndexed = true)]
        public string? Text { get; set; }

        [VectorStoreData]
        public DateTimeOffset? Seen { get; set; }

        [VectorStoreData]
        public ulong? Size { get; set; }

        [VectorStoreVector(1, DistanceFunction = DistanceFunction.EuclideanDistance)]
        public float[]? Vector { get; set; }
    }
}
