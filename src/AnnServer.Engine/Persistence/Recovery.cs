using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

internal static class Recovery
{
    /// <summary>
    /// Rebuilds every collection in one pass over the store, handing each to <paramref name="adopt"/> before it is filled.
    /// </summary>
    public static void Load(
        DataStore store, Catalogue catalogue, bool vectorsOnDisk, Action<CollectionState> adopt, CancellationToken cancellation)
    {
        Dictionary<uint, CollectionState> loaded = [];
        store.VisitAll(Visit, cancellation);
        foreach (var state in loaded.Values) state.Current.Publish(isLoading: true);

        void Visit(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
        {
            var owner = space == Catalogue.Space ? Catalogue.Decode(key) : space;
            if (owner == Catalogue.Space) return;
            if (!loaded.TryGetValue(owner, out var state))
                adopt(loaded[owner] = state = new CollectionState(store, catalogue.Read(owner), vectorsOnDisk));
            if (space == Catalogue.Space) return;

            var record = new PointRecord(value, state.Entry.PointSpace.PointBytes);
            var prepared = state.Entry.Codec.Prepare(record.Data);
            state.Current.Put(key, new(prepared ?? record.Data), prepared is null ? [] : record.Data, record.Metadata);
        }
    }
}
