using System.Runtime.InteropServices;

namespace AnnServer.Benchmarks.Contenders.USearch;

internal enum ScalarKind
{
    F32 = 1,
    F16 = 3,
    I8 = 4,
    BF16 = 6,
    U8 = 9,
}

internal enum MetricKind
{
    Cos = 1,
    IP = 2,
    L2Sq = 3,
}

/// <summary>
/// The C library in USearch's NuGet package. The package's C# wrapper allocates for every search, which would be held
/// against USearch. An error argument is written only on failure.
/// </summary>
internal static partial class USearchNative
{
    private const string Library = "libusearch_c";

    public static void Check(nint error)
    {
        if (error != 0) throw new BenchmarkException($"USearch: {Marshal.PtrToStringUTF8(error)}");
    }

    [LibraryImport(Library, EntryPoint = "usearch_version")]
    public static partial nint Version();

    [LibraryImport(Library, EntryPoint = "usearch_init")]
    public static partial nint Init(in Options options, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_free")]
    public static partial void Free(nint index, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_hardware_acceleration")]
    public static partial nint Kernels(nint index, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_reserve")]
    public static partial void Reserve(nint index, nuint capacity, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_add")]
    public static partial void Add(nint index, ulong key, ReadOnlySpan<byte> vector, ScalarKind kind, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_save", StringMarshalling = StringMarshalling.Utf8)]
    public static partial void Save(nint index, string path, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_load", StringMarshalling = StringMarshalling.Utf8)]
    public static partial void Load(nint index, string path, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_change_expansion_search")]
    public static partial void SetEffort(nint index, nuint effort, ref nint error);

    [LibraryImport(Library, EntryPoint = "usearch_search")]
    public static partial nuint Search(
        nint index, ReadOnlySpan<byte> query, ScalarKind kind, nuint k, Span<ulong> keys, Span<float> distances, ref nint error);

    /// <summary>usearch_init_options_t.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct Options(
        MetricKind Metric, nint CustomMetric, ScalarKind Scalar, nuint Dimension, nuint Connectivity, nuint AddEffort,
        nuint SearchEffort, byte AllowsRepeatedKeys);
}
