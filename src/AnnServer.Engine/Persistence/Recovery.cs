using System.Text;
using AnnServer.Storage;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Persistence;

internal static partial class Recovery
{
    /// <summary>
    /// Rebuilds every collection in one pass over the store, handing each to <paramref name="adopt"/> before it is filled.
    /// Returns the spaces of restores that never finished.
    /// </summary>
    public static uint[] Load(
        DataStore store, Catalogue catalogue, bool vectorsOnDisk, Action<CollectionState> adopt, ILogger logger,
        CancellationToken cancellation)
    {
        using var phase = new ThreadPhase("Load");
        Dictionary<uint, CollectionState?> loaded = [];
        var clock = new ProgressClock();
        var done = 0L;
        var total = store.KeyCount;
        if (total > 0) Loading(logger, done, total);
        store.VisitAll(Visit, cancellation);
        foreach (var state in loaded.Values) state?.Current.FinishLoading();
        return [.. loaded.Where(space => space.Value is null).Select(space => space.Key)];

        void Visit(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
        {
            if (++done % 256 == 0 && clock.IsDue()) Loading(logger, done, total);
            var owner = space == Catalogue.Space ? Catalogue.Decode(key) : space;
            if (owner == Catalogue.Space) return;
            if (!loaded.TryGetValue(owner, out var state))
            {
                state = loaded[owner] = catalogue.Read(owner) is { } entry ? new(store, entry, vectorsOnDisk) : null;
                if (state is not null) adopt(state);
            }
            if (space != Catalogue.Space && state is not null) Add(state, key, value);
        }
    }

    [LoggerMessage(LogLevel.Information, "Indexed {Done} of {Total} collections; the latest was {Collection}")]
    public static partial void Indexed(ILogger logger, int done, int total, string collection);

    [LoggerMessage(LogLevel.Information, "Indexing {PointCount} points")]
    public static partial void Indexing(ILogger logger, long pointCount);

    private static void Add(CollectionState state, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (!PointRecord.TryParse(state.Entry, key, value, out var record))
        {
            var id = RecordKey.IdOf(key);
            throw new EngineException(
                ErrorReason.DataDamaged,
                $"Point {UserText.Quote(Encoding.UTF8.GetString(id))} of collection {UserText.Quote(state.Entry.Name)} is "
                + "malformed. Restore a backup, or copy what is intact with 'annserver salvage'.");
        }
        state.Current.Load(record);
    }

    [LoggerMessage(LogLevel.Information, "Loading the stored records: {Done} of {Total}")]
    private static partial void Loading(ILogger logger, long done, long total);
}
