using System.Text;

namespace AnnServer.Tests.QdrantClients;

[Collection(nameof(QdrantPorts))]
public sealed class DeepMetadataTests(QdrantPorts server)
{
    [Theory]
    [InlineData("PUT")]
    [InlineData("PATCH")]
    public async Task A_collections_metadata_is_either_refused_or_can_be_read_back(string method)
    {
        using var client = new global::Qdrant.Client.QdrantClient("127.0.0.1", server.GrpcPort);
        HashSet<int> statuses = [];
        for (var depth = 45; depth <= 50; depth++)
        {
            var name = TestCollection.UniqueName();
            if (method == "PATCH") await server.CallAsync($"PUT /collections/{name}", "{}");
            var body = $$"""{"metadata": {"a": {{new string('[', depth)}}1{{new string(']', depth)}} } }""";
            var (status, reply) = await server.SendAsync($"{method} /collections/{name}", Encoding.UTF8.GetBytes(body));
            statuses.Add(status);
            if (status != 200) Assert.Contains("nests too deeply", reply);

            if (status == 200 || method == "PATCH")
            {
                var description = await client.GetCollectionInfoAsync(name, Cancellation);
                Assert.Equal(status == 200, description.Config.Metadata.ContainsKey("a"));
            }
            await server.CallAsync($"DELETE /collections/{name}");
        }

        Assert.Equal([200, 400], statuses.Order());
    }
}
