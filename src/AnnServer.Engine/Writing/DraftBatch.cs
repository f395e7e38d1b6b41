using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Storage;

namespace AnnServer.Engine.Writing;

/// <summary>Turns drafts into the records that change in the store, and then into the same change in memory.</summary>
internal sealed class DraftBatch : IDisposable
{
    private readonly CatalogueEntry _entry;
    private readonly IReadOnlyList<PointDraft> _drafts;
    private readonly bool[] _hasMetadataRecord;

    /// <param name="stored">
    /// The points that the drafts replace. Null if each of them is only a main record, which the draft replaces whole.
    /// </param>
    public DraftBatch(
        CatalogueEntry entry, IReadOnlyList<PointDraft> drafts, CollectionSnapshot? stored, CancellationToken cancellation)
    {
        _entry = entry;
        _drafts = drafts;
        _hasMetadataRecord = new bool[drafts.Count];
        try
        {
            for (var i = 0; i < drafts.Count; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                var old = new StoredRow(stored, stored?.Find(drafts[i].Id) ?? RowTable.NoRow);
                WriteVectors(drafts[i], old);
                _hasMetadataRecord[i] = WriteMetadata(drafts[i], old);
            }
        }
        catch
        {
            Records.Dispose();
            throw;
        }
    }

    public WriteBatch Records { get; } = new();

    /// <summary>The ids whose main record changes.</summary>
    public IEnumerable<ArraySegment<byte>> ReplacedIds =>
        _drafts.Where(draft => draft.IsDeleted || !draft.Vectors[0].IsKept).Select(draft => draft.Id);

    /// <summary>Runs on the store's committer. Returns how many points it removed.</summary>
    public long ApplyTo(Generation generation)
    {
        var removed = 0L;
        Span<int> slots = stackalloc int[generation.Columns.Length];
        for (var i = 0; i < _drafts.Count; i++)
        {
            var draft = _drafts[i];
            if (draft.IsDeleted)
            {
                removed += generation.Remove(draft.Id) ? 1 : 0;
                continue;
            }
            for (var place = 0; place < slots.Length; place++)
            {
                slots[place] = draft.Vectors[place] switch
                {
                    { IsKept: true } => Generation.SameSlot,
                    { IsPresent: true } vector => generation.Columns[place].Add(vector.Data),
                    _ => SlotMap.None,
                };
            }
            generation.Put(draft.Id, draft.Metadata, _hasMetadataRecord[i], slots);
        }
        generation.Publish();
        return removed;
    }

    public void Dispose() => Records.Dispose();

    private void WriteVectors(PointDraft draft, StoredRow old)
    {
        for (var place = 0; place < _entry.Vectors.Count; place++)
        {
            var definition = _entry.Vectors[place];
            var vector = draft.IsDeleted ? default : draft.Vectors[place];
            var part = definition.IsNamed ? definition.Number : RecordKey.Main;
            if (vector.IsNew && definition.IsNamed) Records.Put(_entry.Space, RecordKey.Of(draft.Id, part), vector.Data.Stored);
            else if (vector.IsNew) PointRecord.PutMain(Records, _entry, draft.Id, vector.Data.Stored, draft.Metadata);

            // A write that shares the gate may have brought a main record that the snapshot does not show.
            var mayBeStored = !definition.IsNamed || old.Has(place);
            if (!vector.IsPresent && mayBeStored) Records.Delete(_entry.Space, RecordKey.Of(draft.Id, part));
        }
    }

    /// <summary>Returns whether the point has a metadata record afterwards.</summary>
    private bool WriteMetadata(PointDraft draft, StoredRow old)
    {
        var unnamed = draft.IsDeleted || _entry.Unnamed is null ? default : draft.Vectors[0];
        if (draft.IsDeleted || unnamed.IsNew)
        {
            if (old.HasMetadataRecord) Records.Delete(_entry.Space, RecordKey.Of(draft.Id, RecordKey.Metadata));
            return false;
        }
        if (unnamed.IsKept && old.Metadata.AsSpan().SequenceEqual(draft.Metadata)) return old.HasMetadataRecord;
        PointRecord.PutMetadata(Records, _entry, draft.Id, draft.Metadata, lacksMain: !unnamed.IsPresent);
        return true;
    }

    private readonly record struct StoredRow(CollectionSnapshot? Snapshot, int Row)
    {
        public bool HasMetadataRecord => Row != RowTable.NoRow && Snapshot!.Rows.HasMetadataRecord(Row);

        public ArraySegment<byte> Metadata => Snapshot!.Rows.Metadata(Row);

        public bool Has(int place) => Row != RowTable.NoRow && Snapshot!.Of(place).IsIn(Row);
    }
}
