using Qdrant.Client;
using Qdrant.Client.Grpc;
using static Qdrant.Client.Grpc.Conditions;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Tests.QdrantClients;

[Collection(nameof(QdrantPorts))]
public sealed class GrpcClientTests(QdrantPorts server)
{
    private static readonly Guid Hat = new("5c56c793-69f3-4fbf-87e6-c4bf54c28c26");
    private static readonly float[] Origin = [0, 0];
    private static readonly (float, uint)[] Leather = [(1, 7)];

    [Fact]
    public async Task The_stock_client_adds_filters_searches_and_deletes_documents()
    {
        using var client = new QdrantClient("127.0.0.1", server.GrpcPort);
        var name = TestCollection.UniqueName();
        var stop = Cancellation;

        var vectors = new VectorParamsMap { Map = { ["look"] = new() { Size = 2, Distance = Distance.Euclid } } };
        await client.CreateCollectionAsync(
            name, vectors, sparseVectorsConfig: ("words", new SparseVectorParams()), cancellationToken: stop);
        await client.CreatePayloadIndexAsync(name, "price", PayloadSchemaType.Integer, cancellationToken: stop);
        PointStruct[] items =
        [
            Item(1, [3, 4], (1, 7), "leather boot", 90),
            Item(2, [1, 0], (1, 8), "sandal", 24),
            Item(ulong.MaxValue, [6, 8], (2, 7), "leather coat", 140),
            Item(Hat, [0, 2], (3, 9), "hat 🎩", 35),
        ];
        Assert.Equal(UpdateStatus.Completed, (await client.UpsertAsync(name, items, cancellationToken: stop)).Status);
        var refusal = await Assert.ThrowsAsync<RpcException>(
            () => client.UpsertAsync(name, [Item(9, [1, 2, 3], (1, 1), "too long", 0)], cancellationToken: stop));
        Assert.Equal(StatusCode.InvalidArgument, refusal.StatusCode);

        var hat = Assert.Single(await client.RetrieveAsync(name, Hat, withVectors: true, cancellationToken: stop));
        Assert.Equal(items[3].Payload, hat.Payload);
        Assert.Equal([0, 2], hat.Vectors.Vectors.Vectors["look"].Dense.Data);

        var nearest = await client.QueryAsync(name, Origin, usingVector: "look", cancellationToken: stop);
        Assert.Equal([(2, 1), (Hat, 2), (1, 5), (ulong.MaxValue, 10)], nearest.Select(hit => (hit.Id, hit.Score)));
        var dear = Range("price", new Q.Range { Gt = 30 });
        Assert.Equal([Hat, 1], Ids(await client.QueryAsync(
            name, Origin, usingVector: "look", filter: dear & !MatchText("title", "coat"), cancellationToken: stop)));

        // A rank r, counted from zero, adds 1 / (2 + r): the coat gets 1/5 + 1/2, and the boot 1/4 + 1/3.
        PrefetchQuery[] both = [new() { Query = Origin, Using = "look" }, new() { Query = Leather, Using = "words" }];
        var fused = await client.QueryAsync(name, Q.Fusion.Rrf, both, cancellationToken: stop);
        Assert.Equal([ulong.MaxValue, 1, 2, Hat], Ids(fused));

        var page = await client.ScrollAsync(name, limit: 3, cancellationToken: stop);
        Assert.Equal([1, 2, ulong.MaxValue], page.Result.Select(point => point.Id.Num));
        Assert.Equal(Hat, page.NextPageOffset);

        var discount = new Dictionary<string, Q.Value> { ["price"] = 20 };
        await client.SetPayloadAsync(name, discount, Hat, cancellationToken: stop);
        Assert.Equal(2ul, await client.CountAsync(name, dear, cancellationToken: stop));

        await client.DeleteAsync(name, 2, cancellationToken: stop);
        await client.DeleteAsync(name, dear, cancellationToken: stop);
        Assert.Equal([Hat], Ids(await client.QueryAsync(name, Origin, usingVector: "look", cancellationToken: stop)));

        await client.DeleteCollectionAsync(name, cancellationToken: stop);
        Assert.False(await client.CollectionExistsAsync(name, stop));
    }

    private static PointId[] Ids(IEnumerable<ScoredPoint> hits) => [.. hits.Select(hit => hit.Id)];

    private static PointStruct Item(PointId id, float[] look, (float Weight, uint Index) word, string title, long price) => new()
    {
        Id = id,
        Vectors = new Dictionary<string, Vector> { ["look"] = look, ["words"] = new[] { word } },
        Payload = { ["title"] = title, ["price"] = price },
    };
}
