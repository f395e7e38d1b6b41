using System.IO.Hashing;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>FASTER's own hash of bytes is a short polynomial, under which similar keys can share a chain.</summary>
internal sealed class KeyComparer : IFasterEqualityComparer<SpanByte>
{
    public long GetHashCode64(ref SpanByte k) => (long)XxHash3.HashToUInt64(k.AsReadOnlySpan());

    public bool Equals(ref SpanByte k1, ref SpanByte k2) => k1.AsReadOnlySpan().SequenceEqual(k2.AsReadOnlySpan());
}

/// <summary>Tells FASTER how much room a key or a value takes.</summary>
internal abstract unsafe class FieldLayout : IVariableLengthStruct<SpanByte>
{
    public virtual int GetInitialLength() => sizeof(int);

    public virtual int GetLength(ref SpanByte t) => t.TotalSize;

    public void Serialize(ref SpanByte source, void* destination) => source.CopyTo((byte*)destination);

    public ref SpanByte AsRef(void* source) => ref SpanByte.Reinterpret((byte*)source);

    public void Initialize(void* source, void* end) => default(SpanByteVarLenStruct).Initialize(source, end);
}

internal sealed class KeyLayout : FieldLayout
{
    // FASTER sizes its first read of an evicted record by this. With the default, every such read takes several I/Os.
    public override int GetInitialLength() => Math.Max(sizeof(int), RecordDevice.ExpectedBytes);
}

internal sealed class ValueLayout : FieldLayout
{
    // A value on its way in needs room for its prefix. One that is serialized, in a record, already has it.
    public override int GetLength(ref SpanByte t) => t.TotalSize + (t.Serialized ? 0 : RecordImage.ValuePrefixBytes);
}
