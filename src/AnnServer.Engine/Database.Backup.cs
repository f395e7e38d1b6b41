using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Engine.Writing;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine;

/// <summary>The steps of a backup and of a restore that touch the list of collections.</summary>
internal sealed partial class Database
{
    private const long EmptyCollectionBytes = 32 << 10;

    /// <summary>Takes the collections at one instant. Writes wait only while that instant is fixed.</summary>
    /// <param name="names">Empty for all.</param>
    public async Task<BackupWriter> StartBackupAsync(IReadOnlyList<string> names, CancellationToken cancellation)
    {
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        Collection[] chosen =
        [
            .. (names.Count > 0 ? names.Select(GetCollection).Distinct() : Collections)
                .OrderBy(collection => collection.State.Entry.Name, StringComparer.Ordinal),
        ];
        List<WriteGate.Pass> passes = [];
        try
        {
            foreach (var collection in chosen) passes.Add(await collection.State.Gate.EnterAloneAsync(cancellation));
            return new BackupWriter([.. chosen.Select(collection => collection.Freeze())]);
        }
        finally
        {
            foreach (var pass in passes) pass.Dispose();
        }
    }

    /// <summary>
    /// Fills new collections out of sight, and shows them all in one commit once the whole backup has proved sound.
    /// </summary>
    /// <param name="choices">Empty for all, under their own names.</param>
    public async Task<IReadOnlyList<CollectionInfo>> RestoreAsync(
        IAsyncEnumerable<ReadOnlyMemory<byte>> backup, IReadOnlyList<RestoreChoice> choices, CancellationToken cancellation)
    {
        await using var reader = new BackupReader(backup, cancellation);
        var plan = new RestorePlan(await reader.ReadContentsAsync(), choices, _options.Limits);
        Allowance.Current?.Take(plan.Entries.Count * EmptyCollectionBytes);
        var entries = await ReserveAsync(plan.Entries, cancellation);
        List<Collection> filling = [];
        try
        {
            filling.AddRange(entries.Select(entry => NewCollection(new CollectionState(_store, entry, _options.VectorsOnDisk))));
            await plan.FillAsync(reader, async (place, points) =>
            {
                // Like any write, this must leave room to rebuild the collection beside itself.
                using var loan = Allowance.Borrow(filling[place].Describe().MemoryBytes);
                await filling[place].LoadAsync(points, cancellation);
            });
            plan.CheckCounts(filling.Select(collection => collection.Describe().PointCount));

            using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
            if (_isClosed) throw StoreErrors.ShuttingDown();
            foreach (var entry in entries) CheckIsFree(entry.Name);
            var named = AliasRules.KeepFree(entries, name => FindCollection(name) is not null);
            foreach (var (collection, entry) in filling.Zip(named)) collection.State.SetAliases(entry.Aliases);
            CollectionInfo[] restored = [.. filling.Select(collection => collection.Describe())];
            await _catalogue.ReplaceAsync(named);
            foreach (var collection in filling)
            {
                Register(collection);
                collection.Expiry?.Start();
            }
            return restored;
        }
        catch
        {
            filling.ForEach(Discard);
            await AbandonAsync([.. entries.Select(entry => entry.Space)]);
            throw;
        }
    }

    private async Task<CatalogueEntry[]> ReserveAsync(IReadOnlyList<CatalogueEntry> entries, CancellationToken cancellation)
    {
        using var turn = await _catalogueGate.EnterAloneAsync(cancellation);
        if (_isClosed) throw StoreErrors.ShuttingDown();
        foreach (var entry in entries) CheckIsFree(entry.Name);
        return await _catalogue.ReserveAsync(entries);
    }

    /// <summary>Drops the spaces of a restore that did not finish.</summary>
    private async Task AbandonAsync(uint[] spaces)
    {
        try
        {
            if (spaces.Length > 0) await _catalogue.RemoveAsync(spaces);
        }
        catch (EngineException)
        {
            // The store is closed, failed or full. The spaces keep their marks, so the next start drops them.
        }
    }
}
