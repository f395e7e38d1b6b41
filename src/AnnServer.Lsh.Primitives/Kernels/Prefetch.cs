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

    /// <summary>Whole cache lines, for a kernel that works with pointers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Lines(byte* start, nint length)
    {
        if (!Sse.IsSupported) return;
        for (var line = start; line < start + length; line += 64) Sse.Prefetch0(line);
    }

    /// <summary>For values that start on a cache line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void All<T>(ReadOnlySpan<T> values)
        where T : unmanaged =>
        Lines((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values)), (nint)values.Length * sizeof(T));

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
