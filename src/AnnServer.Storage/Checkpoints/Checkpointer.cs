using AnnServer.Storage.Files;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;
using Microsoft.Extensions.Logging;

namespace AnnServer.Storage.Checkpoints;

/// <summary>
/// Takes checkpoints for the committer, between two groups of batches. The committer pays only for copying to the page cache;
/// another thread syncs, replaces the manifest, and only then deletes what the checkpoint has made needless.
/// </summary>
internal sealed class Checkpointer(DataDirectory directory, IWriteLog log, RecordStore records, Manifest latest, ILogger logger)
{
    // The one being published, if any; and the one that a start would use.
    private volatile Manifest _latest = latest;
    private volatile Manifest _durable = latest;
    private Task _publishing = Task.CompletedTask;
    private long _coveredElsewhere;

    public Manifest Durable => _durable;

    /// <summary>The bytes of log that a start would have to replay.</summary>
    public long LoggedBytes => log.End.Address - _latest.Applied.Address + log.BytesKeptElsewhere - _coveredElsewhere;

    /// <summary>The bytes of record files that a checkpoint would give back.</summary>
    public long FreeableBytes => records.Files.Segments.FreeableBetween(_latest.Image?.Begin ?? 0, records.Files.Begin);

    /// <summary>The bytes of log files that a checkpoint would give back.</summary>
    public long FreeableLogBytes => log.Files.FreeableBetween(_latest.Applied.Address, log.End.Address);

    /// <summary>
    /// Starts a checkpoint once the last is durable, which holds back writers who outrun the disk. One for which there is no room
    /// is given up, and the last one stands.
    /// </summary>
    public void Start()
    {
        Wait();
        directory.Failure.ThrowIfSet();
        using var phase = new ThreadPhase("Checkpoint");
        var number = _latest.Number + 1;
        if (IndexFile.TryCreate(directory, number, records.Files.ImageBytes) is not { } index)
            return;
        try
        {
            var manifest = _latest = new Manifest(number, log.End, records.Ledger.ToBytes(), records.TakeImage(index), default);
            _coveredElsewhere = log.BytesKeptElsewhere;
            _publishing = Task.Factory.StartNew(
                () => Publish(manifest, index), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        catch
        {
            index.Dispose();
            throw;
        }
    }

    public void Wait() => _publishing.GetAwaiter().GetResult();

    /// <summary>Gives back all that the durable checkpoint has made needless.</summary>
    public void FreeFiles()
    {
        log.Files.FreeBefore(_durable.Applied.Address);
        records.Files.Segments.FreeBefore(_durable.Image?.Begin ?? 0);
        IndexFile.DeleteAllBut(directory, _durable.Number);
        directory.Reserve.Refill();
    }

    private void Publish(Manifest manifest, IndexFile index)
    {
        using var phase = new ThreadPhase("Checkpoint");
        try
        {
            using (index)
            {
                records.Files.Segments.Sync();
                manifest = manifest with { IndexSeal = index.Seal() };
            }

            var isDurable = manifest.TryWrite(directory);
            _latest = _durable = isDurable ? manifest : _durable;
            FreeFiles();
            if (isDurable)
                logger.Checkpointed(manifest.Number);
        }
        catch (Exception error)
        {
            directory.Failure.Set(error);
        }
    }
}
