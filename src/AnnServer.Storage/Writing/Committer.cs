using AnnServer.Storage.Batches;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Writing;

/// <summary>
/// The one thread that writes. It takes all waiting batches, logs them in one commit, and applies and acknowledges each.
/// </summary>
internal sealed class Committer(IWriteLog log, RecordStore records, DiskRoom room, Housekeeper housekeeper, FailureLatch failure)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly object _gate = new();
    private List<Write> _waiting = [];
    private bool _isClosing;

    /// <summary>Starts the thread. The task ends after <see cref="Close"/>, once every batch has its answer.</summary>
    public Task Start() => Task.Factory.StartNew(
        Run, CancellationToken.None, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
        TaskScheduler.Default);

    public Task Submit(WriteBatch batch, Action? onApplied)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isClosing, typeof(DataStore));
            var write = new Write(batch.Detach(), batch.Urgency, onApplied);
            _waiting.Add(write);
            Monitor.Pulse(_gate);
            return write.Done.Task;
        }
    }

    public void Close()
    {
        lock (_gate)
        {
            _isClosing = true;
            Monitor.Pulse(_gate);
        }
    }

    private void Run()
    {
        Thread.CurrentThread.Name = "Commit";
        for (var hasChores = true; Take(hasChores ? TimeSpan.Zero : Pause) is { } group;)
        {
            try
            {
                hasChores = !failure.IsSet && Work(group, afterPause: !hasChores);
            }
            catch (Exception error)
            {
                failure.Set(error);
            }

            foreach (var write in group.Where(write => !write.Done.Task.IsCompleted))
                write.Finish(failure.ToException());
        }

        try
        {
            housekeeper.Close();
        }
        catch (Exception error)
        {
            failure.Set(error);
        }
    }

    // Null once the committer is closed and nothing is left.
    private List<Write>? Take(TimeSpan patience)
    {
        lock (_gate)
        {
            if (_waiting.Count == 0 && !_isClosing)
                Monitor.Wait(_gate, patience);
            if (_waiting.Count == 0 && _isClosing)
                return null;
            var group = _waiting;
            _waiting = [];
            return group;
        }
    }

    // Returns whether there may be more to do at once.
    private bool Work(List<Write> group, bool afterPause)
    {
        if (group.Count > 0)
        {
            CommitWhatFits(group);
            return true;
        }

        if (housekeeper.TryCompact())
            return true;
        if (afterPause)
            housekeeper.AfterPause();
        return false;
    }

    private void CommitWhatFits(List<Write> group)
    {
        var admitted = new List<Write>(group.Count);
        var waiting = default(Footprint);
        var freeBytes = room.FreeBytes();
        foreach (var write in group)
        {
            var footprint = room.FootprintOf(write.Batch);
            if (room.TryTake(waiting + footprint, write.Urgency, freeBytes))
            {
                waiting += footprint;
                admitted.Add(write);
                if (write.Urgency == Urgency.Puts)
                    housekeeper.NotePutsFit();
                continue;
            }

            // Making room moves the end of the records, so the batches that have theirs go first.
            Commit(admitted);
            admitted.Clear();
            waiting = default;
            if (housekeeper.TryMakeRoom(footprint, write.Urgency))
                (admitted, waiting) = ([write], footprint);
            else
                write.Finish(room.Refusal(footprint, write.Urgency));
            freeBytes = room.FreeBytes();
        }

        Commit(admitted);
    }

    private void Commit(List<Write> group)
    {
        if (group.Count == 0)
            return;
        log.Commit(group.Select(write => write.Batch));
        var storedBefore = records.Ledger.StoredBytes;
        foreach (var write in group)
        {
            records.Apply(write.Batch);
            write.OnApplied?.Invoke();
            write.Finish(null);
        }

        housekeeper.AfterWriting(records.Ledger.StoredBytes - storedBefore);
    }

    private sealed record Write(EncodedBatch Batch, Urgency Urgency, Action? OnApplied)
    {
        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Finish(Exception? error)
        {
            Batch.Dispose();
            if (error is null)
                Done.SetResult();
            else
                Done.SetException(error);
        }
    }
}
