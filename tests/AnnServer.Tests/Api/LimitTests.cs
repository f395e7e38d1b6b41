using System.Reflection;
using Grpc.Net.Client;

namespace AnnServer.Tests.Api;

/// <summary>The default limits, just inside and just outside, on a server with little memory.</summary>
public sealed class LimitTests(LimitTests.CappedServer server) : IClassFixture<LimitTests.CappedServer>, IDisposable
{
    public void Dispose() => server.AssertWithinCaps();

    [Fact]
    public async Task The_server_reports_every_limit()
    {
        var limits = (await server.Connection.Server.GetLimitsAsync(new(), Options)).Limits;

        Assert.True(limits is
        {
            MaxDimension: 65_536, MaxK: 10_000, MaxRequestBytes: 64 << 20, MaxPointsPerRequest: 100_000,
            MaxQueriesPerRequest: 10_000, MaxIdBytes: 1_024, MaxCollectionNameLength: 128, MaxMetadataBytes: 1 << 20,
            MaxFilterDepth: 32, MaxFilterValues: 100_000,
        }, limits.ToString());
        Assert.Equal(
            typeof(Engine.Limits).GetProperties(BindingFlags.Public | BindingFlags.Instance).Select(property => property.Name)
                .Order(),
            Limits.Descriptor.Fields.InFieldNumberOrder().Select(field => field.PropertyName).Order());
    }

    [Fact]
    public async Task The_largest_dimension_works()
    {
        var vectors = new Vectors(dimension: 65_536, seed: 1).Next(3);
        var collection = await server.CreateWithAsync(Points(vectors));

        Expect.SameHits(BruteForce.Nearest(Points(vectors), vectors[1], k: 3), (await collection.SearchAsync(vectors[1])).Hits);
        await Expect.InvalidAsync(server.CreateAsync(65_537), "65537", "65536");
    }

    [Fact]
    public async Task Queries_k_and_their_product_are_bounded()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));
        Task<IList<SearchResult>> SearchAsync(int queries, uint k) =>
            collection.SearchAsync(new() { Queries = { Enumerable.Repeat(Query(0), queries) }, K = k });

        Assert.Single(await SearchAsync(1, k: 10_000));
        Assert.Equal(10_000, (await SearchAsync(10_000, k: 1)).Count);
        await Expect.InvalidAsync(SearchAsync(1, k: 10_001), "10001", "10000");
        await Expect.InvalidAsync(SearchAsync(10_001, k: 1), "10001", "10000");
        await Expect.InvalidAsync(SearchAsync(10_000, k: 101), "1000000");
    }

    [Fact]
    public async Task The_most_points_and_the_most_hits_fit_in_one_call()
    {
        var collection = await server.CreateWithAsync([.. Enumerable.Range(0, 100_000).Select(x => Point(x % 100, x))]);
        var request = new SearchRequest
        {
            Collection = collection.Name,
            Queries = { Enumerable.Repeat(Query(0), 10_000) },
            K = 100,
        };
        using var channel = GrpcChannel.ForAddress(
            server.Connection.Address,
                new() { MaxReceiveMessageSize = null, HttpHandler = new SocketsHttpHandler { UseProxy = false } });

        var reply = await new SearchService.SearchServiceClient(channel).SearchAsync(request, Options);

        Assert.Equal(1_000_000, reply.Results.Sum(result => result.Hits.Count));
        await Expect.InvalidAsync(collection.GetAsync(Enumerable.Repeat("none", 100_001)), "100001", "100000");
        Assert.Empty(await collection.GetAsync(Enumerable.Repeat("none", 100_000)));
    }

    [Fact]
    public async Task Millions_of_empty_points_are_refused_before_they_are_parsed()
    {
        var request = new byte[60 << 20];
        for (var i = 0; i < request.Length; i += 2) request[i] = 0x12;

        var status = await server.Connection.Channel.SendAsync(Rpcs.Named("Upsert").Path(), request, Options);

        Assert.Equal(StatusCode.InvalidArgument, status.StatusCode);
        Assert.Equal("points: there are at least 100001; one request takes at most 100000.", status.Detail);
    }

    [Fact]
    public async Task Names_text_and_tokens_are_bounded()
    {
        const int Limit = 4 << 20;
        Task<Collection> CreateAsync(string name, Tokenizer? tokenizer = null) =>
            new TestCollection(server.Connection, name).CreateAsync(new() { Metric = Metric.Jaccard, Tokenizer = tokenizer });
        var tokens = new TestCollection(server.Connection, (await CreateAsync(new string('n', 128))).Name);
        var text = new TestCollection(server.Connection, (await CreateAsync("text", new() { Characters = 5 })).Name);
        var letters = new Random(1).GetString("abcdefghijklmnopqrstuvwxyz", Limit);
        // Each is stored behind one byte of length.
        var words = letters.Chunk(8).Select(word => new string(word[..7])).ToList();

        await text.UpsertAsync(Point("a", Text(letters)));
        await tokens.UpsertAsync(Point("a", Tokens(words)));

        await Expect.InvalidAsync(CreateAsync(new string('n', 129)), "128");
        await Expect.InvalidAsync(text.UpsertAsync(Point("a", Text(letters + "a"))), $"{Limit + 1}", $"{Limit}");
        await Expect.InvalidAsync(tokens.UpsertAsync(Point("a", Tokens([.. words, ""]))), $"{Limit + 1}", $"{Limit}");
        await Task.WhenAll(text.DropAsync(), tokens.DropAsync());
    }

    [Fact]
    public async Task Features_and_their_product_with_inputs_are_bounded()
    {
        Task<MapKernelResponse> MapAsync(uint dimension, int inputs, FeatureEncoding encoding = FeatureEncoding.Bits) =>
            server.Connection.Features.MapKernelAsync(new()
            {
                Kernel = new() { Geodesic = new() },
                Dimension = dimension,
                Encoding = encoding,
                Inputs = { Enumerable.Repeat(Dense(1, 2), inputs) },
            }, Options).ResponseAsync;
        Task<HashFeaturesResponse> HashAsync(uint dimension) =>
            server.Connection.Features.HashFeaturesAsync(
                new() { Dimension = dimension, Inputs = { Tokens("a") } }, Options).ResponseAsync;

        Assert.Equal(1 << 17, (await MapAsync(1 << 20, inputs: 1)).Features[0].Bits.Length);
        Assert.Single((await HashAsync(int.MaxValue)).Features[0].Indices);
        await Expect.InvalidAsync(MapAsync((1 << 20) + 1, inputs: 1), "1048577", "1048576");
        await Expect.InvalidAsync(MapAsync(1 << 20, inputs: 65, FeatureEncoding.Dense), "max-reply-bytes");
        await Expect.InvalidAsync(HashAsync(1u << 31), "2147483648", "2147483647");
    }

    [Fact]
    public async Task Ids_metadata_and_batches_are_bounded()
    {
        var collection = await server.CreateWithAsync(Point(new string('é', 512), 1).With("text", new string('x', 1_048_000)));

        await Expect.InvalidAsync(collection.UpsertAsync(Point(new string('é', 512) + "x", 1)), "1025", "1024");
        await Expect.InvalidAsync(collection.UpsertAsync(Point("a", 1).With("text", new string('x', 1_048_577))), "1048576");
        await Expect.InvalidAsync(collection.UpsertAsync(Enumerable.Repeat(Point("a", 1), 100_001)), "100001", "100000");
        Assert.Equal(1, await collection.CountAsync());
    }

    [Fact]
    public async Task A_request_just_under_64_MB_is_stored_and_one_over_is_an_invalid_argument()
    {
        var collection = await server.CreateAsync(65_536);
        var point = Point("a", new Vectors(65_536, seed: 2).Next());

        await Expect.InvalidAsync(collection.UpsertAsync(Enumerable.Repeat(point, 256)), "67108864");
        await collection.UpsertAsync(Enumerable.Repeat(point, 255));

        Assert.Equal([point], await collection.GetAsync("a"));
    }

    [Fact]
    public async Task Filters_are_bounded_in_depth_and_in_values()
    {
        var collection = await server.CreateWithAsync(Point("a", 1).With("n", 7));
        Filter Nested(int depth) => depth == 1 ? Match("n", 7) : All(Nested(depth - 1));
        Filter Wide(int values) => Match("n", [.. Enumerable.Range(0, values).Cast<object>()]);

        Assert.Single(await collection.ExportAsync(Nested(32)));
        Assert.Single(await collection.ExportAsync(Wide(100_000)));
        await Expect.InvalidAsync(collection.ExportAsync(Nested(33)), "32");
        await Expect.InvalidAsync(collection.ExportAsync(Nested(200)), "nest 32 deep");
        await Expect.InvalidAsync(collection.SearchAsync([0], filter: Nested(200)), "nest 32 deep");
        await Expect.InvalidAsync(collection.ExportAsync(Wide(100_001)), "100000");
    }

    public sealed class CappedServer() : SharedServer(["--memory-limit-bytes", $"{MemoryLimit}"])
    {
        private const long MemoryLimit = 1L << 30;

        // For all the tests together. Only work out of all proportion to a request would reach it.
        private static readonly TimeSpan TimeLimit = TimeSpan.FromMinutes(3);

        public void AssertWithinCaps()
        {
            Assert.InRange(Process.PeakBytes(), 0, MemoryLimit);
            Assert.InRange(Process.ProcessorTime(), TimeSpan.Zero, TimeLimit);
        }
    }
}
