using System.Buffers;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace AnnServer.Rpc.Conversion;

/// <summary>Lends a request's vector to the engine without a copy. Protobuf offers its array only as a span.</summary>
internal sealed class BorrowedFloats(RepeatedField<float> values) : MemoryManager<float>
{
    public override Span<float> GetSpan() => UnsafeCollectionOperations.AsSpan(values);

    public override MemoryHandle Pin(int elementIndex = 0) => throw new NotSupportedException("Pin the span instead.");

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
