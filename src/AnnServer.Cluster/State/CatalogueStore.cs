using AnnServer.Cluster.Membership;
using AnnServer.Cluster.Nats;

namespace AnnServer.Cluster.State;

/// <summary>The catalogue in the key-value store. It only moves forward, and the log is never trimmed past it.</summary>
internal sealed class CatalogueStore(Bucket<StoredCatalogue> bucket)
{
    private const string Key = "catalogue";

    public static async Task<CatalogueStore> OpenAsync(NatsLink link, CancellationToken cancellation) =>
        new(await Bucket<StoredCatalogue>.OpenAsync(link, Key, TimeSpan.Zero, StoredCatalogue.Parser, cancellation));

    /// <summary>The first node of a cluster stores an empty one.</summary>
    public Task<StoredCatalogue> ReadOrCreateAsync(CancellationToken cancellation) => NatsLink.RetryAsync(async attempt =>
    {
        if (await bucket.FindAsync(Key, attempt) is var (found, _)) return Checked(found);
        var empty = new StoredCatalogue { Format = FirstRelease.Format, ClusterId = Guid.NewGuid().ToString("N") };
        await bucket.ReplaceAsync(Key, empty, revision: 0, attempt);
        return empty;
    }, cancellation);

    /// <param name="least">The earliest position that will do.</param>
    public Task<StoredCatalogue> ReadAsync(long least, CancellationToken cancellation) => NatsLink.RetryAsync(
        async attempt => await bucket.FindAsync(Key, attempt) is var (found, _) && found.Position >= least
            ? Checked(found)
            : throw ClusterErrors.Unavailable($"The log no longer has record {least}, and the catalogue does not cover it."),
        cancellation);

    /// <summary>Returns once the stored catalogue is at least this recent.</summary>
    public Task AdvanceAsync(StoredCatalogue catalogue, CancellationToken cancellation) => NatsLink.RetryAsync(async attempt =>
    {
        var (stored, revision) = await bucket.FindAsync(Key, attempt) ?? (new(), 0);
        return stored.Position >= catalogue.Position ? revision : await bucket.ReplaceAsync(Key, catalogue, revision, attempt);
    }, cancellation);

    private static StoredCatalogue Checked(StoredCatalogue stored) =>
        stored.Format is >= FirstRelease.Format and <= SharedCatalogue.LatestFormat
            ? stored
            : throw ClusterErrors.LaterRelease("The cluster's catalogue");
}
