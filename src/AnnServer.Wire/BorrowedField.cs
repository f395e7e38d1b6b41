using System.Buffers;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

/// <summary>Lends a request's numbers to the engine without a copy. Protobuf offers their array only as a span.</summary>
internal sealed class BorrowedField<T>(RepeatedField<T> values) : MemoryManager<T>
    where T : unmanaged
{
    public override Span<T> GetSpan() => UnsafeCollectionOperations.AsSpan(values);

    public override MemoryHandle Pin(int elementIndex = 0) => throw new NotSupportedException("Pin the span instead.");

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
