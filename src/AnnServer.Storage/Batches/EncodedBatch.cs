using System.Buffers;

namespace AnnServer.Storage.Batches;

/// <summary>A batch's bytes, in pooled chunks that each hold whole operations.</summary>
internal sealed class EncodedBatch : IDisposable
{
    private const int FirstChunkBytes = 4 << 10;
    private const int ChunkBytes = 256 << 10;

    // The shared pool would hold on to the whole of the largest request; this one keeps about 8 MB.
    private static readonly ArrayPool<byte> Pool = ArrayPool<byte>.Create(ChunkBytes, maxArraysPerBucket: 32);

    private readonly List<ArraySegment<byte>> _chunks = [];

    public IReadOnlyList<ArraySegment<byte>> Chunks => _chunks;

    public long Length { get; private set; }

    /// <summary>Adds <paramref name="size"/> contiguous bytes, for the caller to fill.</summary>
    public Span<byte> Extend(int size)
    {
        if (_chunks.Count == 0 || _chunks[^1].Array!.Length - _chunks[^1].Count < size)
        {
            var capacity = _chunks.Count == 0 && size <= FirstChunkBytes ? FirstChunkBytes : Math.Max(size, ChunkBytes);
            _chunks.Add(new ArraySegment<byte>(Pool.Rent(capacity), 0, 0));
        }

        var last = _chunks[^1];
        _chunks[^1] = new ArraySegment<byte>(last.Array!, 0, last.Count + size);
        Length += size;
        return last.Array.AsSpan(last.Count, size);
    }

    public void Clear()
    {
        foreach (var chunk in _chunks)
            Pool.Return(chunk.Array!);
        _chunks.Clear();
        Length = 0;
    }

    public void Dispose() => Clear();
}
