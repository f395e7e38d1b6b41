namespace AnnServer.Tests.QdrantClients;

/// <summary>Runs the scripts in the Node folder, which make their own assertions.</summary>
[Collection(nameof(QdrantPorts))]
public sealed class NodeClientTests(QdrantPorts server)
{
    [Theory]
    [InlineData("rest-client.mjs")]
    [InlineData("langchain.mjs")]
    public async Task A_stock_client_adds_filters_searches_and_deletes_documents_without_a_warning(string script)
    {
        var start = OtherPrograms.Node(
            $"tests/AnnServer.Tests/QdrantClients/Node/{script}", server.Address, TestCollection.UniqueName());

        // LangChain takes a key, and a service to send its traces to, from the environment.
        var settings = start.Environment.Keys.Where(name => name.Split('_')[0] is "QDRANT" or "LANGCHAIN" or "LANGSMITH");
        foreach (var name in settings.ToList()) start.Environment.Remove(name);

        Assert.Equal("done\n", await OtherPrograms.RunAsync(start));
    }
}
