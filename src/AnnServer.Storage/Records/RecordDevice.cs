using AnnServer.Storage.Files;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>
/// The device under the FasterKV. During a look-up it checks each record before FASTER sees it, since FASTER would take a damaged
/// key for another key and answer "not found". All of a look-up's I/O happens on its own thread, which so carries its state.
/// </summary>
internal sealed class RecordDevice(SegmentFiles files, FailureLatch failure) : SynchronousDevice(failure)
{
    [ThreadStatic]
    private static Lookup _lookup;

    /// <summary>How many bytes to fetch for a record whose size is not yet known.</summary>
    public static int ExpectedBytes => _lookup.ExpectedBytes;

    public static void BeginLookup(int expectedBytes) => _lookup = new Lookup { ExpectedBytes = expectedBytes };

    /// <summary>
    /// Returns what went wrong, if anything. FASTER has then been shown an empty record, and has found nothing.
    /// </summary>
    public static Exception? EndLookup()
    {
        var error = _lookup.Error;
        _lookup = default;
        return error;
    }

    public override void ReadAsync(
        int segmentId, ulong sourceAddress, nint destinationAddress, uint readLength, DeviceIOCompletionCallback callback,
        object context)
    {
        ref var lookup = ref _lookup;
        if (lookup.ExpectedBytes == 0)
        {
            base.ReadAsync(segmentId, sourceAddress, destinationAddress, readLength, callback, context);
            return;
        }

        // FASTER asks for the next record of a chain from inside the callback. Looping keeps a long chain off the stack.
        lookup.Next = new Request(segmentId, sourceAddress, destinationAddress, readLength, callback, context);
        if (lookup.IsReading)
            return;
        lookup.IsReading = true;
        while (lookup.Next is { } next)
        {
            lookup.Next = null;
            base.ReadAsync(next.Segment, next.Offset, next.Target, next.Length, next.Callback, next.Context);
        }

        lookup.IsReading = false;
    }

    protected override void Write(long address, ReadOnlySpan<byte> bytes) => files.Write(address, bytes);

    protected override void Read(long address, Span<byte> target)
    {
        files.Read(address, target);
        if (_lookup.ExpectedBytes == 0)
            return;
        var size = RecordImage.Measure(target);
        if (size > target.Length || (size > 0 && new RecordImage(address, target).IsIntact))
            return;

        // Pages that could not be written have been evicted all the same. They are safe in the log, so this is not damage.
        Failure.ThrowIfSet();
        throw files.Damage(address, size < 0 ? "is not the start of a record" : "fails its checksum");
    }

    protected override void OnReadError(Exception error)
    {
        if (_lookup.ExpectedBytes == 0)
            base.OnReadError(error);
        else
            _lookup.Error ??= error;
    }

    private readonly record struct Request(
        int Segment, ulong Offset, nint Target, uint Length, DeviceIOCompletionCallback Callback, object Context);

    private struct Lookup
    {
        public int ExpectedBytes;
        public bool IsReading;
        public Request? Next;
        public Exception? Error;
    }
}
