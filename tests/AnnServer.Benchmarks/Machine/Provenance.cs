using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Benchmarks.Machine;

/// <summary>What a reader needs in order to repeat a run.</summary>
internal sealed record Provenance(string Command, string Hardware)
{
    public static Provenance Now()
    {
        // Where a file lay says nothing to a reader.
        var arguments = Environment.GetCommandLineArgs().Skip(1)
            .Select(word => word.StartsWith('/') ? Path.GetFileName(word) : word);
        var switches = Environment.GetEnvironmentVariables().Keys.Cast<string>()
            .Where(name => name.StartsWith("DOTNET_EnableAVX", StringComparison.Ordinal))
            .Select(name => $"{name}={Environment.GetEnvironmentVariable(name)}");
        const string Launcher = "dotnet run -c Release --project tests/AnnServer.Benchmarks --";
        var command = string.Join(' ', [.. switches, Launcher, .. arguments]);

        var simd = Avx512F.IsSupported ? "AVX-512" : Avx2.IsSupported ? "AVX2" : "128-bit SIMD";
        var memory = Footprint.ReadBytes("/proc/meminfo", "MemTotal") / 1e9;
        return new Provenance(command, $"{Processor()}, {Environment.ProcessorCount} cores, {simd}, {memory:F0} GB, " +
            $"transparent huge pages: {HugePageMode()}, " +
            $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}");
    }

    private static string Processor()
    {
        var facts = File.ReadLines("/proc/cpuinfo").Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
            .ToLookup(pair => pair[0], pair => pair[^1]);
        return facts["model name"].FirstOrDefault() is { } name
            ? $"{name} (family {facts["cpu family"].FirstOrDefault()}, model {facts["model"].FirstOrDefault()})"
            : RuntimeInformation.ProcessArchitecture.ToString();
    }

    private static string HugePageMode()
    {
        const string Setting = "/sys/kernel/mm/transparent_hugepage/enabled";
        return File.Exists(Setting) ? File.ReadAllText(Setting).Split('[', ']')[1] : "never";
    }
}
