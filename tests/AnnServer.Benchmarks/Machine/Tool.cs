using System.ComponentModel;
using System.Diagnostics;

namespace AnnServer.Benchmarks.Machine;

internal static class Tool
{
    /// <summary>Runs a program, with no shell between, and returns its output. The advice says how to install it.</summary>
    public static string Run(string program, IEnumerable<string> arguments, string advice)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        try
        {
            using var process = Process.Start(start)!;
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : throw new BenchmarkException($"{program} failed. {advice}\n{errors.Result}");
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException($"Cannot start {program}. {advice}", error);
        }
    }
}
