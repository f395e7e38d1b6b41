using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Tables;

/// <summary>Each row's sketch in one piece, while it waits to be copied into every table.</summary>
internal sealed class SketchList(int count, int sketchBytes) : IDisposable
{
    private readonly int _words = sketchBytes / sizeof(uint) + 2;
    private readonly NativeBuffer<uint> _buffer = new((long)count * (sketchBytes / sizeof(uint) + 2));

    public int SketchBytes => sketchBytes;

    public ref SketchWords Words(int row) => ref MemoryMarshal.Cast<uint, SketchWords>(_buffer.Span.Slice(row * _words, 2))[0];

    public Span<byte> Signs(int row) => MemoryMarshal.AsBytes(_buffer.Span.Slice(row * _words + 2, _words - 2));

    public void Fetch(int row) => Prefetch.Start<uint>(_buffer.Span.Slice(row * _words, _words));

    public void Dispose() => _buffer.Dispose();
}
