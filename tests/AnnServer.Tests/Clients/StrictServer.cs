namespace AnnServer.Tests.Clients;

/// <summary>A server that needs a key, and whose limits are so low that a few hundred points pass them.</summary>
public sealed class StrictServer : IAsyncLifetime
{
    public const string Key = "a-key-for-the-client-tests-0123456789";

    public ServerProcess Process { get; } = new(
        "--max-points-per-request", "50", "--max-request-bytes", "8192", "--max-queries-per-request", "20",
        "--max-hits-per-request", "100", "--max-reply-bytes", "4096", "--max-k", "40");

    public async ValueTask InitializeAsync()
    {
        Process.Environment["ANNSERVER_API_KEY"] = Key;
        await Process.StartAsync();
    }

    public ValueTask DisposeAsync() => Process.DisposeAsync();
}

[CollectionDefinition(nameof(StrictServer))]
public sealed class StrictServerUsers : ICollectionFixture<StrictServer>;
