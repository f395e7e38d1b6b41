using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Storage;

namespace AnnServer.Engine.Merging;

/// <summary>
/// Moves a collection's live rows to a new generation while reads and writes go on. It copies a snapshot, indexes it, and catches
/// up in rounds. Only the last, short round holds writes back.
/// </summary>
internal sealed class Compaction : IDisposable
{
    private const int MaxOpenRounds = 4;
    private const int FewRows = 1 << 10;

    private readonly CollectionState _state;
    private readonly CancellationToken _cancellation;
    private readonly Generation _target;
    private Scratch<float> _spare;
    private bool _isHandedOver;

    // What the last round's snapshot held.
    private RowSet _liveRows = new(0);
    private int _rowCount;

    private Compaction(CollectionState state, CancellationToken cancellation)
    {
        _state = state;
        _cancellation = cancellation;
        _target = state.NewGeneration();
    }

    /// <summary>One at a time for a collection.</summary>
    public static void Run(CollectionState state, CancellationToken cancellation)
    {
        using var phase = new ThreadPhase("Compact rows");
        using var compaction = new Compaction(state, cancellation);
        compaction.Run();
    }

    public void Dispose()
    {
        _liveRows.Dispose();
        if (!_isHandedOver) _target.Dispose();
    }

    private void Run()
    {
        CatchUp(isLast: false);
        _target.MergeAll(MergeOccasion.Settle, _cancellation);
        for (var round = 0; round < MaxOpenRounds && _state.Current.Rows.Count - _rowCount > FewRows; round++)
            CatchUp(isLast: false);

        using var alone = _state.Gate.EnterAlone(_cancellation);
        CatchUp(isLast: true);
        var garbage = _state.Current.ManagedBytes;
        _state.Replace(_target);
        _isHandedOver = true;
        Garbage.Note(garbage);
    }

    private void CatchUp(bool isLast)
    {
        using var view = _state.Acquire();
        if (_rowCount == 0) CopyArchived(view);
        for (var row = _rowCount; row < view.RowCount; row++)
        {
            _cancellation.ThrowIfCancellationRequested();
            if (!view.IsLive(row) || (_rowCount == 0 && IsArchived(view, row))) continue;
            if (!TryCopy(view, row, archived: [])) _target.Remove(view.Rows.Id(row));
        }
        foreach (var row in _liveRows.Rows())
        {
            if (!view.IsLive(row) && view.Find(view.Rows.Id(row)) == RowTable.NoRow) _target.Remove(view.Rows.Id(row));
        }
        _target.Publish(isLoading: _rowCount == 0 && !isLast);
        _liveRows.Dispose();
        _liveRows = view.LiveRows();
        _rowCount = view.RowCount;
        if (isLast) CheckNothingIsLost(view);
    }

    private static bool IsArchived(CollectionSnapshot view, int row) => view.Archive is not null && view.Of(place: 0).IsIn(row);

    /// <summary>Vectors on disk are read in the order of the store's files, which is far quicker than by id.</summary>
    private void CopyArchived(CollectionSnapshot view)
    {
        var unnamed = view.Of(place: 0);
        view.Archive?.ReadAll(unnamed.Index.RowCount, Copy, _cancellation);

        void Copy(int slot, ReadOnlySpan<float> vector)
        {
            if (unnamed.Index.IsLive(slot)) TryCopy(view, unnamed.RowOf(slot), vector);
        }
    }

    /// <summary>False if its vector has left the store. A write has replaced it, and a later round will see that write.</summary>
    /// <param name="archived">The row's unnamed vector, if it has been read already.</param>
    private bool TryCopy(CollectionSnapshot view, int row, ReadOnlySpan<float> archived)
    {
        var id = view.Rows.Id(row);
        var copied = CopiedRowOf(view, id);
        Span<int> slots = stackalloc int[_target.Columns.Length];

        // Only the first vector can be on disk, so nothing has been added when a read fails.
        for (var place = 0; place < slots.Length; place++)
        {
            var source = view.Of(place);
            var slot = source.SlotOf(row);
            if (slot == SlotMap.None || (copied != RowTable.NoRow && source.SlotOf(copied) == slot))
            {
                slots[place] = slot == SlotMap.None ? SlotMap.None : Generation.SameSlot;
                continue;
            }
            PointView point = archived;
            if ((place > 0 || archived.IsEmpty) && !source.Index.Points.TryRead(slot, ref _spare, out point)) return false;
            slots[place] = _target.Columns[place].AddCopy(point, source.Column, slot);
        }
        _target.Put(id, view.Rows.Metadata(row), view.Rows.HasMetadataRecord(row), slots);
        return true;
    }

    /// <summary>The id's row that an earlier round copied, whose vectors a patch may have kept. Or none.</summary>
    private int CopiedRowOf(CollectionSnapshot view, ReadOnlySpan<byte> id) =>
        _rowCount > 0 && _target.Rows.Find(id) is not RowTable.NoRow and var copy && !_target.Rows.IsRemoved(copy)
            ? view.Rows.Find(id, _rowCount)
            : RowTable.NoRow;

    private void CheckNothingIsLost(CollectionSnapshot source)
    {
        using var copy = new CollectionSnapshot(source.Entry, _target, _target.Acquire());
        if (copy.LiveCount != source.LiveCount)
        {
            throw new InvalidOperationException(
                $"A compaction found {copy.LiveCount} of {source.LiveCount} points, and was abandoned.");
        }
    }
}
