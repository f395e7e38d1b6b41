using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Security.Cryptography;
using System.Text;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Contenders.Hnswlib;

/// <summary>Compiles shim.cpp for this CPU on first use, and calls it.</summary>
internal static partial class HnswlibShim
{
    private const string Library = "hnswlib-shim";
    private const string Advice = "hnswlib needs the Debian packages g++ and libhnswlib-dev.";
    private static bool _loaded;

    /// <summary>AVX-512 that is off for .NET is off for hnswlib, which keeps the rest of the CPU's features.</summary>
    public static string[] Flags { get; } =
        X86Base.IsSupported && !Avx512F.IsSupported ? ["-O3", "-march=native", "-mno-avx512f"] : ["-O3", "-march=native"];

    public static void Load(PeerCache cache)
    {
        if (_loaded) return;
        using var reader = new StreamReader(typeof(HnswlibShim).Assembly.GetManifestResourceStream("shim.cpp")!);
        var source = reader.ReadToEnd();

        // The compiler's macros name its version and the CPU's features, so a cache may move between machines.
        var target = Tool.Run("g++", [.. Flags, "-dM", "-E", "-x", "c++", "/dev/null"], Advice);
        var key = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(source + target)), 0, 6);
        var path = cache.PathOf($"{Library}-{key}.so");
        if (!File.Exists(path)) Compile(source, path);

        var handle = NativeLibrary.Load(path);
        NativeLibrary.SetDllImportResolver(typeof(HnswlibShim).Assembly, (name, _, _) => name == Library ? handle : 0);
        _loaded = true;
    }

    public static void Check(nint error)
    {
        if (error != 0) throw new BenchmarkException($"hnswlib: {Marshal.PtrToStringUTF8(error)}");
    }

    private static void Compile(string source, string path)
    {
        Progress.Note("Compiling the hnswlib shim");
        var scratch = $"{path}.{Environment.ProcessId}";
        try
        {
            File.WriteAllText(scratch + ".cpp", source);

            // Symbolic binding spares the library the indirect calls that a program built with hnswlib would not make.
            string[] shared = ["-shared", "-fPIC", "-fno-semantic-interposition", "-Wl,-Bsymbolic"];
            string[] language = ["-std=c++17", "-DNDEBUG", "-fopenmp-simd"];
            Tool.Run("g++", [.. Flags, .. shared, .. language, scratch + ".cpp", "-o", scratch], Advice);
            File.Move(scratch, path, overwrite: true);
        }
        finally
        {
            File.Delete(scratch + ".cpp");
        }
    }

    [LibraryImport(Library, EntryPoint = "hnsw_new")]
    public static partial nint New(int dimension, [MarshalAs(UnmanagedType.Bool)] bool cosine);

    [LibraryImport(Library, EntryPoint = "hnsw_free")]
    public static partial void Free(nint index);

    [LibraryImport(Library, EntryPoint = "hnsw_reserve")]
    public static partial nint Reserve(nint index, int count, int connectivity, int constructionEffort);

    [LibraryImport(Library, EntryPoint = "hnsw_add")]
    public static partial nint Add(nint index, ReadOnlySpan<float> vector, int row);

    [LibraryImport(Library, EntryPoint = "hnsw_save", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint Save(nint index, string path);

    [LibraryImport(Library, EntryPoint = "hnsw_load", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint Open(nint index, string path);

    [LibraryImport(Library, EntryPoint = "hnsw_search")]
    public static partial nint Search(nint index, ReadOnlySpan<float> query, int k, int effort, Span<int> rows);
}
