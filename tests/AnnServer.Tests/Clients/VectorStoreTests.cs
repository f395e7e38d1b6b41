using System.Collections;
using System.Numerics.Tensors;
using AnnServer.VectorData;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;
using Row = System.Collections.Generic.Dictionary<string, object?>;

namespace AnnServer.Tests.Clients;

public sealed class VectorStoreTests(SharedServer server) : IDisposable
{
    private readonly AnnServerVectorStore _store = new(server.Connection.Address.ToString());
    private readonly string _name = TestCollection.UniqueName();

    public static TheoryData<object> Keys => ["ü/ 1", -7, long.MinValue, ulong.MaxValue, Guid.AllBitsSet];

    public void Dispose() => _store.Dispose();

    [Theory]
    [InlineData(null)]
    [InlineData(DistanceFunction.CosineSimilarity)]
    [InlineData(DistanceFunction.CosineDistance)]
    [InlineData(DistanceFunction.DotProductSimilarity)]
    [InlineData(DistanceFunction.NegativeDotProductSimilarity)]
    [InlineData(DistanceFunction.EuclideanDistance)]
    [InlineData(DistanceFunction.EuclideanSquaredDistance)]
    [InlineData(DistanceFunction.ManhattanDistance)]
    public async Task Scores_their_order_and_their_threshold_follow_the_distance_function(string? function)
    {
        var random = new Vectors(4, seed: 1);
        var vectors = random.Next(40);
        var query = random.Next();
        var rows = await CreateAsync(typeof(int), typeof(ReadOnlyMemory<float>), 4, function);
        await rows.UpsertAsync(
            vectors.Select((vector, id) => new Row { ["Key"] = id, ["Vector"] = (ReadOnlyMemory<float>)vector }), Cancellation);

        var sense = function is null or DistanceFunction.CosineSimilarity or DistanceFunction.DotProductSimilarity ? -1 : 1;
        var expected = vectors.Select((vector, id) => (Id: id, Score: function switch
        {
            DistanceFunction.CosineDistance => 1 - TensorPrimitives.CosineSimilarity(vector, query),
            DistanceFunction.DotProductSimilarity => TensorPrimitives.Dot(vector, query),
            DistanceFunction.NegativeDotProductSimilarity => -TensorPrimitives.Dot(vector, query),
            DistanceFunction.EuclideanDistance => TensorPrimitives.Distance(vector, query),
            DistanceFunction.EuclideanSquaredDistance => vector.Zip(query, (a, b) => (a - b) * (a - b)).Sum(),
            DistanceFunction.ManhattanDistance => vector.Zip(query, (a, b) => Math.Abs(a - b)).Sum(),
            _ => TensorPrimitives.CosineSimilarity(vector, query),
        })).OrderBy(hit => sense * hit.Score).ToArray();

        var threshold = (expected[5].Score + expected[6].Score) / 2;
        var found = await rows.SearchAsync(query, 10, new() { ScoreThreshold = threshold }, Cancellation)
            .ToListAsync(Cancellation);
        Assert.Equal(expected[..6].Select(hit => (object)hit.Id), found.Select(hit => hit.Record["Key"]));
        Assert.All(expected.Zip(found), pair => Assert.Equal(pair.First.Score, pair.Second.Score!.Value, tolerance: 1e-5));

        foreach (var (rank, hit) in found.Index())
        {
            var rest = rows.SearchAsync(query, 10, new() { ScoreThreshold = hit.Score, Skip = rank }, Cancellation);
            Assert.Equal(hit.Record["Key"], (await rest.SingleAsync(Cancellation)).Record["Key"]);
        }

        foreach (var (extreme, count) in new[] { (double.PositiveInfinity, 10), (double.NegativeInfinity, 0) })
        {
            var hits = rows.SearchAsync(query, 10, new() { ScoreThreshold = sense * extreme }, Cancellation);
            Assert.Equal(count, await hits.CountAsync(Cancellation));
        }
    }

    [Fact]
    public async Task Bits_are_scored_by_Hamming_distance_and_come_back_whole()
    {
        bool[] bits = [true, false, false, true, true, false, false, false, false, true, true];
        var rows = await CreateAsync(typeof(int), typeof(BinaryEmbedding), bits.Length);
        await rows.UpsertAsync(new Row { ["Key"] = 1, ["Vector"] = new BinaryEmbedding(new(bits)) }, Cancellation);
        var hit = await rows.SearchAsync(new BitArray(11), 1, new() { IncludeVectors = true }, Cancellation)
            .SingleAsync(Cancellation);
        Assert.Equal(5, hit.Score);
        Assert.Equal(bits, ((BinaryEmbedding)hit.Record["Vector"]!).Vector.Cast<bool>());
    }

    [Theory]
    [MemberData(nameof(Keys), DisableDiscoveryEnumeration = true)]
    public async Task A_dynamic_record_is_stored_found_and_deleted_under_each_type_of_key(object key)
    {
        var rows = await CreateAsync(key.GetType(), typeof(float[]), 1);
        await rows.UpsertAsync(new Row { ["Key"] = key, ["Age"] = 30, ["Vector"] = new float[1] { 1 } }, Cancellation);

        Assert.Equal(new Row { ["Key"] = key, ["Age"] = 30 }, await rows.GetAsync(key, null, Cancellation));
        Assert.Equal(1, await rows.GetAsync(row => row["Key"] == key && (int)row["Age"]! > 29, 9, null, Cancellation)
            .CountAsync(Cancellation));
        Assert.Equal(0, await rows.GetAsync(row => (int)row["Age"]! > 30, 9, null, Cancellation).CountAsync(Cancellation));
        await rows.DeleteAsync(key, Cancellation);
        await rows.DeleteAsync(key, Cancellation);
        Assert.Null(await rows.GetAsync(key, null, Cancellation));
    }

    [Fact]
    public async Task Collections_are_made_and_removed_any_number_of_times()
    {
        var rows = await CreateAsync(typeof(int), typeof(float[]), 1);
        await rows.EnsureCollectionExistsAsync(Cancellation);
        Assert.True(await rows.CollectionExistsAsync(Cancellation));
        Assert.Contains(_name, await _store.ListCollectionNamesAsync(Cancellation).ToListAsync(Cancellation));
        Assert.Equal(
            _name, ((VectorStoreCollectionMetadata)rows.GetService(typeof(VectorStoreCollectionMetadata))!).CollectionName);

        await rows.EnsureCollectionDeletedAsync(Cancellation);
        await _store.EnsureCollectionDeletedAsync(_name, Cancellation);
        Assert.False(await _store.CollectionExistsAsync(_name, Cancellation));
        var error = await Assert.ThrowsAsync<VectorStoreException>(() => rows.GetAsync(1, null, Cancellation));
        Assert.Equal((_name, StatusCode.NotFound), (error.CollectionName, ((RpcException)error.InnerException!).StatusCode));
    }

    [Fact]
    public async Task What_cannot_be_stored_or_scored_rightly_is_refused()
    {
        var rows = await CreateAsync(typeof(int), typeof(float[]), 1, DistanceFunction.EuclideanDistance);
        var cosine = _store.GetDynamicCollection(_name, Define(typeof(int), typeof(float[]), 1));
        float[] vector = [1];

        await RefusedAsync<VectorStoreException>("METRIC_EUCLIDEAN", () => cosine.EnsureCollectionExistsAsync(Cancellation));
        await RefusedAsync<VectorStoreException>("Euclidean", () => SearchAsync(cosine, vector));
        await RefusedAsync<NotSupportedException>("embedding generator", () => SearchAsync(rows, "text"));
        await RefusedAsync<ArgumentException>("needs a vector", () => rows.UpsertAsync(new Row { ["Key"] = 1 }, Cancellation));
        await RefusedAsync<ArgumentException>("'Price' of record", () =>
            _store.GetCollection<int, Hotel>(_name).UpsertAsync(new Hotel { Price = 1m / 3, Vector = vector }, Cancellation));
        await RefusedAsync<NotSupportedException>("a key must be", () => CreateAsync(typeof(double), typeof(float[]), 1));
        await RefusedAsync<NotSupportedException>("'Chebyshev'", () => CreateAsync(typeof(int), typeof(float[]), 1, "Chebyshev"));

        await new TestCollection(server.Connection, _name).UpsertAsync(Point(1, 1).With("Age", 2.5));
        await RefusedAsync<VectorStoreException>("'Age'", () => rows.GetAsync(1, null, Cancellation));

        static async Task SearchAsync(VectorStoreCollection<object, Row> rows, object input) =>
            await rows.SearchAsync(input, 1, null, Cancellation).ToListAsync(Cancellation);

        static async Task RefusedAsync<T>(string fragment, Func<Task> call) where T : Exception =>
            Assert.Contains(fragment, (await Assert.ThrowsAsync<T>(call)).Message);
    }

    [Fact]
    public async Task The_containers_generator_embeds_records_and_queries_and_new_records_get_keys()
    {
        using var generator = new VowelCounter();
        await using var provider = new ServiceCollection().AddSingleton<IEmbeddingGenerator>(generator)
            .AddAnnServerVectorStore(server.Connection.Address.ToString()).AddAnnServerCollection<Guid, Note>(_name)
            .BuildServiceProvider();
        var notes = provider.GetRequiredService<VectorStoreCollection<Guid, Note>>();
        Note[] written = [new() { Text = "banana" }, new() { Text = "eleven" }, new() { Text = "bikini" }];
        await notes.EnsureCollectionExistsAsync(Cancellation);
        await notes.UpsertAsync(written, Cancellation);
        Assert.Equal(1, generator.Calls);

        var hit = await provider.GetRequiredService<IVectorSearchable<Note>>().SearchAsync("tree", 1, null, Cancellation)
            .SingleAsync(Cancellation);
        Assert.Equal((written[1].Id, "eleven", 1.0), (hit.Record.Id, hit.Record.Text, hit.Score));
        Assert.Equal(3, written.Select(note => note.Id).Except([Guid.Empty]).Count());
        Assert.True(await provider.GetRequiredService<VectorStore>().CollectionExistsAsync(_name, Cancellation));
    }

    private static VectorStoreCollectionDefinition Define(Type key, Type vector, int dimension, string? function = null) => new()
    {
        Properties =
        [
            new VectorStoreKeyProperty("Key", key), new VectorStoreDataProperty("Age", typeof(int?)),
            new VectorStoreVectorProperty("Vector", vector, dimension) { DistanceFunction = function },
        ],
    };

    private async Task<VectorStoreCollection<object, Row>> CreateAsync(
        Type key, Type vector, int dimension, string? function = null)
    {
        var rows = _store.GetDynamicCollection(_name, Define(key, vector, dimension, function));
        await rows.EnsureCollectionExistsAsync(Cancellation);
        return rows;
    }

    private sealed class Note
    {
        [VectorStoreKey]
        public Guid Id { get; set; }

        [VectorStoreData]
        public string Text { get; set; } = "";

        [VectorStoreVector(3)]
        public string Embedding => Text;
    }

    private sealed class VowelCounter : IEmbeddingGenerator<string, Embedding<float>>
    {
        public int Calls { get; private set; }

        public Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
            IEnumerable<string> values, EmbeddingGenerationOptions? options = null, CancellationToken cancellationToken = default)
        {
            Calls++;
            return Task.FromResult(new GeneratedEmbeddings<Embedding<float>>(
                values.Select(text => new Embedding<float>("aei".Select(vowel => (float)text.Count(vowel)).ToArray()))));
        }

        public object? GetService(Type serviceType, object? serviceKey = null) => null;

        public void Dispose()
        {
        }
    }
}
