using System.Runtime.InteropServices;
using AnnServer.Storage;

namespace AnnServer.Engine.Persistence;

/// <summary>A stored dense point. Its key is its id in UTF-8; its value is its little-endian floats, then its metadata.</summary>
internal readonly ref struct DenseRecord(ReadOnlySpan<byte> value, int dimension)
{
    public ReadOnlySpan<float> Vector { get; } = MemoryMarshal.Cast<byte, float>(value[..(dimension * sizeof(float))]);

    public ReadOnlySpan<byte> Metadata { get; } = value[(dimension * sizeof(float))..];

    public static void Put(
        WriteBatch batch, uint space, ReadOnlySpan<byte> id, ReadOnlySpan<float> vector, ReadOnlySpan<byte> metadata)
    {
        var floats = MemoryMarshal.AsBytes(vector);
        var value = batch.Put(space, id, floats.Length + metadata.Length);
        floats.CopyTo(value);
        metadata.CopyTo(value[floats.Length..]);
    }
}
