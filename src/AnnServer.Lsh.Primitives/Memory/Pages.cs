using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Memory;

/// <summary>
/// On Linux, large blocks come straight from the kernel: malloc would keep freed ones resident, and random reads are much
/// faster on huge pages.
/// </summary>
internal static unsafe partial class Pages
{
    private const nuint LargeBlock = 64 << 10;
    private const int ReadWrite = 0x1 | 0x2;
    private const int PrivateAnonymous = 0x2 | 0x20;
    private const int AdviseHugePages = 14;
    private const int AdviseNoHugePages = 15;
    private const int PageBytes = 4 << 10;

    private static long _filledBytes;

    /// <summary>The blocks with huge pages, which are those that will be filled.</summary>
    public static long FilledBytes => Volatile.Read(ref _filledBytes);

    public static void* Allocate(nuint bytes, bool hugePages)
    {
        using var loan = Allowance.Borrow((long)bytes);
        var block = (byte*)Obtain(bytes, hugePages);
        // The budget goes by resident memory, so a block that will be filled must show there before the loan ends.
        if (hugePages && Allowance.Current is not null)
            for (nuint offset = 0; offset < bytes; offset += PageBytes) block[offset] = 0;
        if (hugePages) Interlocked.Add(ref _filledBytes, (long)bytes);
        return block;
    }

    public static void Free(void* block, nuint bytes, bool hugePages)
    {
        if (hugePages) Interlocked.Add(ref _filledBytes, -(long)bytes);
        if (IsMapped(bytes)) _ = munmap(block, bytes);
        else NativeMemory.AlignedFree(block);
    }

    private static void* Obtain(nuint bytes, bool hugePages)
    {
        if (!IsMapped(bytes))
        {
            var small = NativeMemory.AlignedAlloc(bytes, 64);
            NativeMemory.Clear(small, bytes);
            return small;
        }

        var block = mmap(null, bytes, ReadWrite, PrivateAnonymous, -1, 0);
        if ((nint)block == -1) throw new InsufficientMemoryException($"The system refused {bytes} bytes for an index.");

        // Only advice: a kernel without huge pages refuses it, and all else works.
        _ = madvise(block, bytes, hugePages ? AdviseHugePages : AdviseNoHugePages);
        return block;
    }

    private static bool IsMapped(nuint bytes) => OperatingSystem.IsLinux() && bytes >= LargeBlock;

    [LibraryImport("libc")]
    private static partial void* mmap(void* address, nuint length, int protection, int flags, int file, nint offset);

    [LibraryImport("libc")]
    private static partial int munmap(void* address, nuint length);

    [LibraryImport("libc")]
    private static partial int madvise(void* address, nuint length, int advice);
}
