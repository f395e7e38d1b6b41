using AnnServer.Storage.Batches;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Writing;

/// <summary>
/// The one thread that writes. It takes all waiting batches, logs them in one commit, and applies and acknowledges each.
/// </summary>
internal sealed class Committer(IWriteLog log, RecordStore records, Housekeeper housekeeper, FailureLatch failure)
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
            var write = new Write(batch.Detach(), batch.NeedsRoom, onApplied);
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
            Commit(Admit(group));
            return true;
        }

        if (housekeeper.TryCompact())
            return true;
        if (afterPause)
            housekeeper.AfterPause();
        return false;
    }

    private List<Write> Admit(List<Write> group)
    {
        var (freeBytes, bytes) = (housekeeper.FreeBytes(), 0L);
        var admitted = new List<Write>(group.Count);
        foreach (var write in group)
        {
            if (write.NeedsRoom && housekeeper.CheckRoom(bytes + write.Batch.Length, freeBytes) is { } refusal)
            {
                write.Finish(refusal);
                continue;
            }

            bytes += write.Batch.Length;
            admitted.Add(write);
        }

        return admitted;
    }

    private void Commit(List<Write> group)
    {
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

    private sealed record Write(EncodedBatch Batch, bool NeedsRoom, Action? OnApplied)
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
