namespace AnnServer.Tests.Qdrant;

/// <summary>A server with Qdrant's ports open, for the tests of one class.</summary>
public sealed class QdrantServer : IAsyncLifetime
{
    internal InProcessServer Server { get; } = new() { Settings = Rest.OpenPorts };

    public async ValueTask InitializeAsync() => await Server.StartAsync();

    public ValueTask DisposeAsync() => Server.DisposeAsync();

    internal Rest NewName() => new(Server.Web.QdrantHttpAddress!, TestCollection.UniqueName());

    internal Task<Rest> CreateAsync(string settings, string points = "[]") => NewName().CreateAsync(settings, points);
}
