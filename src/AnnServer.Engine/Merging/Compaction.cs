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

    /// <summary>
    /// A row whose vector has left the store is skipped: a write has replaced it, and a later round will see that write.
    /// </summary>
    private void CatchUp(bool isLast)
    {
        using var view = _state.Acquire();
        var snapshot = view.Index;
        foreach (var row in _liveRows.Rows())
        {
            if (!snapshot.IsLive(row)) _target.Remove(view.Rows.Id(row));
        }

        if (_rowCount == 0 && view.Archive is { } archive)
        {
            archive.ReadAll(snapshot.RowCount, (row, vector) => Copy(view, row, vector), _cancellation);
        }
        else
        {
            for (var row = _rowCount; row < snapshot.RowCount; row++)
            {
                _cancellation.ThrowIfCancellationRequested();
                if (snapshot.IsLive(row) && snapshot.Points.TryRead(row, ref _spare, out var point)) Copy(view, row, point);
            }
        }
        _target.Publish(isLoading: _rowCount == 0 && !isLast);

        _liveRows.Dispose();
        _liveRows = view.Select(filter: null, out _, _cancellation);
        _rowCount = snapshot.RowCount;
        if (isLast) CheckNothingIsLost(snapshot);
    }

    private void Copy(CollectionSnapshot view, int row, PointView point) =>
        _target.Put(view.Rows.Id(row), point, view.Rows.Original(row), view.Rows.Metadata(row));

    private void CheckNothingIsLost(IndexSnapshot source)
    {
        using var copy = _target.Acquire();
        if (copy.LiveCount != source.LiveCount)
        {
            throw new InvalidOperationException(
                $"A compaction found {copy.LiveCount} of {source.LiveCount} points, and was abandoned.");
        }
    }
}
