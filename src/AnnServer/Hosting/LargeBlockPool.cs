using System.Buffers;
using Microsoft.AspNetCore.Connections;

namespace AnnServer.Hosting;

/// <summary>
/// Kestrel's own buffers hold 4 KB, so a batch of vectors costs a system call and two pipe segments for every few of them.
/// These hold sixteen times as much, and go back to the shared pool, which frees what lies idle.
/// </summary>
internal sealed class LargeBlockPool : MemoryPool<byte>, IMemoryPoolFactory<byte>
{
    private const int BlockBytes = 64 << 10;

    public override int MaxBufferSize => BlockBytes;

    public MemoryPool<byte> Create(MemoryPoolOptions? options = null) => this;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1) => Shared.Rent(Math.Max(minBufferSize, BlockBytes));

    protected override void Dispose(bool disposing)
    {
    }
}
