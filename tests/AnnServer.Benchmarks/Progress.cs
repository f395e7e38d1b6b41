using System.Diagnostics;

namespace AnnServer.Benchmarks;

/// <summary>Says what is running, on standard error, so that standard output holds only results.</summary>
internal static class Progress
{
    private static readonly Stopwatch Clock = Stopwatch.StartNew();

    public static void Note(string message) => Console.Error.WriteLine($"[{Clock.Elapsed.TotalSeconds,5:F0} s] {message}");
}
