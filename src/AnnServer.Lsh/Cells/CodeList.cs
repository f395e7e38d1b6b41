using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells;

/// <summary>Points of one <see cref="Grid"/>, at one signed byte a coordinate.</summary>
internal sealed class CodeList(int count, int width) : IDisposable
{
    private readonly int _units = width / CodeDot.Step;
    private readonly NativeBuffer<Vector256<sbyte>> _memory = new((long)count * (width / CodeDot.Step));

    public int Count => count;

    public int Width => width;

    public long Bytes => _memory.Bytes;

    public Span<sbyte> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.Cast<Vector256<sbyte>, sbyte>(_memory.Span.Slice(index * _units, _units));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fetch(int index) => Prefetch.Start<sbyte>(this[index]);

    /// <summary>A new list of some codes, in the order given.</summary>
    public CodeList Select(ReadOnlySpan<int> indexes)
    {
        const int Ahead = 8;
        var selected = new CodeList(indexes.Length, width);
        for (var i = 0; i < indexes.Length; i++)
        {
            if (i + Ahead < indexes.Length) Fetch(indexes[i + Ahead]);
            this[indexes[i]].CopyTo(selected[i]);
        }

        return selected;
    }

    public void Dispose() => _memory.Dispose();
}
