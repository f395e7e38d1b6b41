using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>Asks for memory ahead of its use. A hint never faults, so nothing is pinned. .NET has no such hint on NEON.</summary>
internal static unsafe class Prefetch
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Line<T>(ref readonly T value)
        where T : unmanaged
    {
        if (Sse.IsSupported) Sse.Prefetch0(Unsafe.AsPointer(in value));
    }

    /// <summary>The first kilobyte; past that, the processor has seen the pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Start<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        if (!Sse.IsSupported) return;
        var start = (nuint)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));
        var end = start + Math.Min((nuint)values.Length * (nuint)sizeof(T), 1024);
        for (var line = start & ~(nuint)63; line < end; line += 64) Sse.Prefetch0((void*)line);
    }
}
