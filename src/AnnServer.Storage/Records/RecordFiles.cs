using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>
/// The FasterKV with its files: set up, recovered, scanned and checkpointed. Calls come from one thread at a time.
/// </summary>
internal sealed class RecordFiles : IDisposable
{
    private const long FirstAddress = 64;
    private const int KeysPerBucket = 4;
    private const int BucketBytes = 64;

    private readonly DataDirectory _directory;
    private readonly int _pageBits;
    private readonly CheckpointManager _checkpoints = new();

    public RecordFiles(DataDirectory directory, StoreSizes sizes, Manifest manifest)
    {
        _directory = directory;
        _pageBits = sizes.RecordPageBits;
        Segments = new SegmentFiles(directory, "records", sizes.RecordSegmentBits);
        Store = new FasterKV<SpanByte, SpanByte>(
            manifest.Image?.IndexBuckets ?? sizes.FirstIndexBuckets,
            new LogSettings
            {
                LogDevice = new RecordDevice(Segments, directory.Failure),
                PageSizeBits = _pageBits,
                MemorySizeBits = _pageBits + 1,
                SegmentSizeBits = sizes.RecordSegmentBits,
                MutableFraction = 0,
            },
            new CheckpointSettings { CheckpointManager = _checkpoints },
            comparer: new KeyComparer(),
            variableLengthStructSettings: new() { keyLength = new KeyLayout(), valueLength = new ValueLayout() },
            concurrencyControlMode: ConcurrencyControlMode.None);
        try
        {
            Recover(manifest);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public FasterKV<SpanByte, SpanByte> Store { get; }

    public SegmentFiles Segments { get; }

    public long Begin => Store.Log.BeginAddress;

    public long IndexBytes => Store.IndexSize * BucketBytes;

    public void GrowIndexFor(long keys)
    {
        if (keys > Store.IndexSize * KeysPerBucket && !Store.GrowIndex())
            throw new InvalidOperationException("FASTER refused to grow its index.");
    }

    /// <summary>A scan of every record so far. No write may run during this call, but one may during the scan.</summary>
    public RecordScanner Scan()
    {
        Flush();
        return new RecordScanner(Segments, _pageBits, Begin, Store.Log.TailAddress);
    }

    /// <summary>Forgets the records before an address. Their files stay until a checkpoint no longer needs them.</summary>
    public void MoveBegin(long address) => Store.Log.ShiftBeginAddress(address, snapToPageStart: false, truncateLog: false);

    /// <summary>Writes the records and the index to the page cache. No write may run meanwhile.</summary>
    public RecordsImage TakeImage(IndexFile index)
    {
        Flush();
        _checkpoints.IndexDevice = index.NewDevice();
        var (success, token) = Store.TakeFullCheckpointAsync(CheckpointType.FoldOver).AsTask().GetAwaiter().GetResult();
        _directory.Failure.ThrowIfSet();
        if (!success)
            throw new InvalidOperationException("FASTER refused to take a checkpoint.");
        return new RecordsImage(
            Begin, Store.Log.TailAddress, Store.IndexSize, token, _checkpoints.IndexMetadata, _checkpoints.LogMetadata);
    }

    public void Dispose()
    {
        Store.Dispose();
        _checkpoints.Dispose();
        Segments.Dispose();
    }

    private void Flush()
    {
        Store.Log.Flush(wait: true);
        _directory.Failure.ThrowIfSet();
    }

    private void Recover(Manifest manifest)
    {
        if (manifest.Image is not { End: > FirstAddress } image)
        {
            Segments.Open(0, 0);
            return;
        }

        Segments.Open(image.Begin, image.End);

        // Recovery walks the last page, and keeps it in memory, where nothing would check it again.
        using (var lastPage = new RecordScanner(
            Segments, _pageBits, Math.Max(FirstAddress, image.End >> _pageBits << _pageBits), image.End))
        {
            while (lastPage.TryNext(out _))
            {
            }
        }

        using var index = IndexFile.Open(_directory, manifest.Number, manifest.IndexSeal);
        _checkpoints.IndexDevice = index.NewDevice();
        _checkpoints.IndexMetadata = image.IndexMetadata;
        _checkpoints.LogMetadata = image.LogMetadata;
        Store.Recover(image.Token, numPagesToPreload: 0);
        Store.DisposeRecoverableSessions();
        _directory.Failure.ThrowIfSet();
    }
}
