using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Tables;

/// <summary>Each row's sketch and factors side by side, while they wait to be copied into every table.</summary>
internal sealed class SketchList(int count, int sketchBytes) : IDisposable
{
    private readonly int _words = sketchBytes / sizeof(uint) + 1;
    private readonly NativeBuffer<uint> _buffer = new((long)count * (sketchBytes / sizeof(uint) + 1));

    public int SketchBytes => sketchBytes;

    public ref uint Factors(int row) => ref _buffer.Span[row * _words];

    public Span<byte> Signs(int row) => MemoryMarshal.AsBytes(_buffer.Span.Slice(row * _words + 1, _words - 1));

    public void Fetch(int row) => Prefetch.Start<uint>(_buffer.Span.Slice(row * _words, _words));

    public void Dispose() => _buffer.Dispose();
}
