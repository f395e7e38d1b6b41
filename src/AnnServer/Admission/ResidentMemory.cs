using System.Globalization;
using Microsoft.Win32.SafeHandles;

namespace AnnServer.Admission;

/// <summary>
/// This process's resident bytes. On Linux the runtime would open and parse the whole of /proc/self/status for them, which costs
/// as much as several queries.
/// </summary>
internal static class ResidentMemory
{
    // Sizes in pages, with a space between. The second is the resident one.
    private const string SizesPath = "/proc/self/statm";

    private static readonly SafeFileHandle? Sizes = File.Exists(SizesPath) ? File.OpenHandle(SizesPath) : null;

    public static long Bytes()
    {
        if (Sizes is null) return Environment.WorkingSet;
        Span<byte> line = stackalloc byte[64];
        line = line[..RandomAccess.Read(Sizes, line, fileOffset: 0)];
        line = line[(line.IndexOf((byte)' ') + 1)..];
        return Environment.SystemPageSize * long.Parse(line[..line.IndexOf((byte)' ')], CultureInfo.InvariantCulture);
    }
}
