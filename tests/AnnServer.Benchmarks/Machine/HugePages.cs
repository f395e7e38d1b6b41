using System.Runtime.InteropServices;

namespace AnnServer.Benchmarks.Machine;

/// <summary>
/// Gives a native library the transparent huge pages that our index asks for itself. It covers whatever anonymous memory
/// the process has mapped since it was constructed, so it needs no hook in the library's allocator.
/// </summary>
internal sealed partial class HugePages
{
    private const int AdviseHugePage = 14;
    private const int AdviseCollapse = 25;
    private const ulong PageBytes = 2 << 20;

    private readonly (ulong Start, ulong End)[] _before = [.. Mappings(_ => true)];

    /// <summary>For pages that are touched from now on.</summary>
    public void Advise() => Apply(AdviseHugePage);

    /// <summary>Also for pages that are already in use, from Linux 6.1. The report shows what share was granted.</summary>
    public void Collapse()
    {
        Apply(AdviseHugePage);
        Apply(AdviseCollapse);
    }

    private void Apply(int advice)
    {
        foreach (var (start, end) in Mappings(fields => fields is [_, "rw-p", _, _, "0"] or [.., "[heap]"]))
        {
            var from = start;
            foreach (var old in _before.Where(old => old.End > start && old.Start < end))
            {
                Apply(advice, from, old.Start);
                from = old.End;
            }
            Apply(advice, from, end);
        }
    }

    private static void Apply(int advice, ulong start, ulong end)
    {
        if (end < start + PageBytes) return;
        if (advice == AdviseHugePage)
        {
            _ = Madvise((nuint)start, (nuint)(end - start), advice);
            return;
        }

        // A page at a time, because a collapse gives up at the first page that it cannot have.
        for (var page = (start + PageBytes - 1) / PageBytes * PageBytes; page + PageBytes <= end; page += PageBytes)
            _ = Madvise((nuint)page, (nuint)PageBytes, advice);
    }

    private static IEnumerable<(ulong Start, ulong End)> Mappings(Func<string[], bool> wanted) =>
        from line in File.ReadAllLines("/proc/self/maps")
        let fields = line.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        where wanted(fields)
        let range = Array.ConvertAll(fields[0].Split('-'), hex => Convert.ToUInt64(hex, 16))
        select (range[0], range[1]);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Madvise(nuint start, nuint length, int advice);
}
