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
    private Manifest _latest = latest;
    private Task _publishing = Task.CompletedTask;

    /// <summary>The bytes of log that a start would have to replay.</summary>
    public long LoggedBytes => log.End.Address - _latest.Applied.Address;

    /// <summary>The bytes of record files that a checkpoint would delete.</summary>
    public long FreeableBytes
    {
        get
        {
            var segment = records.Files.Segments.SegmentBytes;
            return ((records.Files.Begin / segment) - ((_latest.Image?.Begin ?? 0) / segment)) * segment;
        }
    }

    /// <summary>Starts a checkpoint once the last is durable, which holds back writers who outrun the disk.</summary>
    public void Start()
    {
        Wait();
        directory.Failure.ThrowIfSet();
        var number = _latest.Number + 1;
        var index = IndexFile.Create(directory, number);
        try
        {
            var manifest = _latest = new Manifest(number, log.End, records.Ledger.ToBytes(), records.TakeImage(index), default);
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

    private void Publish(Manifest manifest, IndexFile index)
    {
        try
        {
            records.Files.Segments.Sync();
            (manifest with { IndexSeal = index.Seal() }).Write(directory);
            logger.Checkpointed(manifest.Number);

            log.Trim(manifest.Applied);
            records.Files.Segments.DeleteBefore(manifest.Image!.Begin);
            IndexFile.DeleteAllBut(directory, manifest.Number);
        }
        catch (Exception error)
        {
            directory.Failure.Set(error);
        }
        finally
        {
            index.Dispose();
        }
    }
}
