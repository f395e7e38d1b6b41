using System.Globalization;
using System.Numerics;
using System.Text;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>
/// The FasterKV with its files: set up, recovered, scanned and checkpointed. Calls come from one thread at a time.
/// </summary>
internal sealed class RecordFiles : IDisposable
{
    public const string Prefix = "records";
    public const long FirstAddress = 64;
    public const int BucketBytes = 64;

    private const int KeysPerBucket = 4;

    private readonly DataDirectory _directory;
    private readonly StoreSizes _sizes;
    private readonly int _pageBits;
    private readonly CheckpointManager _checkpoints = new();

    public RecordFiles(DataDirectory directory, StoreSizes sizes, Manifest manifest)
    {
        _directory = directory;
        _sizes = sizes;
        _pageBits = sizes.RecordPageBits;
        Segments = new SegmentFiles(directory, Prefix, sizes.RecordSegmentBits, _pageBits);
        Store = NewStore(manifest.Image?.IndexBuckets ?? sizes.FirstIndexBuckets);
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

    public FasterKV<SpanByte, SpanByte> Store { get; set; }

    public SegmentFiles Segments { get; }

    public long Begin => Store.Log.BeginAddress;

    public long End => Store.Log.TailAddress;

    public long IndexBytes => Store.IndexSize * BucketBytes;

    /// <summary>At least the size of the index's file, were a checkpoint taken now.</summary>
    public long ImageBytes => IndexBytes + ((Store.OverflowBucketCount + 16) * BucketBytes);

    public void GrowIndexFor(long keys)
    {
        if (keys > Store.IndexSize * KeysPerBucket && !Store.GrowIndex())
            throw new InvalidOperationException("FASTER refused to grow its index.");
    }

    /// <summary>The size of an index that these keys fill at most by half.</summary>
    public long BucketsFor(long keys) =>
        Math.Max(_sizes.FirstIndexBuckets, (long)BitOperations.RoundUpToPowerOf2((ulong)(2 * keys / KeysPerBucket)));

    /// <summary>
    /// A second FasterKV over the same files, with an empty index of this size, that begins where <see cref="Store"/> ends.
    /// From then on only one of the two may be written to.
    /// </summary>
    public FasterKV<SpanByte, SpanByte> NewSuccessor(long buckets)
    {
        // FASTER starts at a later address only by recovering. So it recovers our log's checkpoint with an empty store's index.
        Flush();
        var logToken = Await(Store.TakeHybridLogCheckpointAsync(CheckpointType.FoldOver));
        _checkpoints.IndexDevice = new BlankDevice(_directory.Failure);
        Guid indexToken;
        using (var empty = NewStore(buckets))
            indexToken = Await(empty.TakeIndexCheckpointAsync());

        // The last two lines say where the log stood before and after. Being equal, they cancel out in FASTER's checksum.
        var lines = Encoding.ASCII.GetString(_checkpoints.IndexMetadata).TrimEnd().Split('\n');
        lines[^1] = lines[^2] = End.ToString(CultureInfo.InvariantCulture);
        _checkpoints.IndexMetadata = Encoding.ASCII.GetBytes(string.Join('\n', lines));

        var successor = NewStore(buckets);
        successor.Recover(indexToken, logToken, numPagesToPreload: 0);
        successor.DisposeRecoverableSessions();
        _directory.Failure.ThrowIfSet();
        if (successor.Log.TailAddress != End)
            throw new InvalidOperationException("FASTER did not continue at the end of the records.");
        successor.Log.ShiftBeginAddress(End, snapToPageStart: false, truncateLog: false);
        return successor;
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
        var token = Await(Store.TakeFullCheckpointAsync(CheckpointType.FoldOver));
        return new RecordsImage(
            Begin, Store.Log.TailAddress, Store.IndexSize, token, _checkpoints.IndexMetadata, _checkpoints.LogMetadata);
    }

    public void Dispose()
    {
        Store.Dispose();
        _checkpoints.Dispose();
        Segments.Dispose();
    }

    private FasterKV<SpanByte, SpanByte> NewStore(long buckets) => new(
        buckets,
        new LogSettings
        {
            LogDevice = new RecordDevice(Segments, _directory.Failure),
            PageSizeBits = _pageBits,
            MemorySizeBits = _pageBits + 1,
            SegmentSizeBits = _sizes.RecordSegmentBits,
            MutableFraction = 0,
        },
        new CheckpointSettings { CheckpointManager = _checkpoints },
        comparer: new KeyComparer(),
        variableLengthStructSettings: new() { keyLength = new KeyLayout(), valueLength = new ValueLayout() },
        concurrencyControlMode: ConcurrencyControlMode.None);

    private Guid Await(ValueTask<(bool Success, Guid Token)> checkpoint)
    {
        var (success, token) = checkpoint.AsTask().GetAwaiter().GetResult();
        _directory.Failure.ThrowIfSet();
        return success ? token : throw new InvalidOperationException("FASTER refused to take a checkpoint.");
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
        var path = _directory.PathOf(Manifest.Name);
        try
        {
            Store.Recover(image.Token, numPagesToPreload: 0);
        }
        catch (Exception error) when (error is not (StorageException or OutOfMemoryException))
        {
            // FASTER parses its metadata with no checks, so it may throw anything.
            throw new DataDamagedException(path, "FASTER cannot read its part", error);
        }

        Store.DisposeRecoverableSessions();
        _directory.Failure.ThrowIfSet();
        if ((Begin, End, Store.IndexSize) != (image.Begin, image.End, image.IndexBuckets))
            throw new DataDamagedException(path, "FASTER's part disagrees with the rest");
    }

    /// <summary>Keeps nothing, and reads as zeros: the file of an empty index.</summary>
    private sealed class BlankDevice(FailureLatch failure) : SynchronousDevice(failure)
    {
        protected override void Write(long address, ReadOnlySpan<byte> bytes)
        {
        }

        protected override void Read(long address, Span<byte> target) => target.Clear();
    }
}
