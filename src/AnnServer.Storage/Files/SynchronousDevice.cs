using FASTER.core;

namespace AnnServer.Storage.Files;

/// <summary>
/// The base of every device that FASTER is given. I/O is done on the calling thread, through the page cache. FASTER is never told
/// of an error, since it would ignore it or hang. The error goes to the latch, which is checked before the I/O is relied on.
/// </summary>
internal abstract class SynchronousDevice(FailureLatch failure) : StorageDeviceBase("", SectorBytes, Devices.CAPACITY_UNSPECIFIED)
{
    // As small as a record's alignment, so that a read starts exactly at its record, and a flush never writes a record twice.
    private const uint SectorBytes = 8;

    protected FailureLatch Failure => failure;

    public sealed override unsafe void WriteAsync(
        nint sourceAddress, int segmentId, ulong destinationAddress, uint numBytesToWrite, DeviceIOCompletionCallback callback,
        object context)
    {
        try
        {
            if (!failure.IsSet)
            {
                var bytes = new ReadOnlySpan<byte>((void*)sourceAddress, (int)numBytesToWrite);
                Write(AddressOf(segmentId, destinationAddress), bytes);
            }
        }
        catch (Exception error)
        {
            failure.Set(error);
        }

        callback(0, numBytesToWrite, context);
    }

    public override unsafe void ReadAsync(
        int segmentId, ulong sourceAddress, nint destinationAddress, uint readLength, DeviceIOCompletionCallback callback,
        object context)
    {
        var target = new Span<byte>((void*)destinationAddress, (int)readLength);
        try
        {
            Read(AddressOf(segmentId, sourceAddress), target);
        }
        catch (Exception error)
        {
            target.Clear();
            OnReadError(error);
        }

        callback(0, readLength, context);
    }

    // FASTER truncates as part of a checkpoint, before that checkpoint is durable. Files are deleted by their owner instead.
    public sealed override void TruncateUntilAddress(long toAddress)
    {
    }

    public sealed override void RemoveSegmentAsync(int segment, AsyncCallback callback, IAsyncResult result) => callback(result);

    // The files outlive the device.
    public sealed override void Dispose()
    {
    }

    protected abstract void Write(long address, ReadOnlySpan<byte> bytes);

    protected abstract void Read(long address, Span<byte> target);

    protected virtual void OnReadError(Exception error) => failure.Set(error);

    private long AddressOf(int segment, ulong offset) => (segment * SegmentSize) + (long)offset;
}
