using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Benchmarks.Serving.Sections;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Serving;

/// <summary>
/// Races <c>annserver import</c> against plain Upsert calls from memory, each into a new server, until the last write is
/// acknowledged. The import's time includes starting its process.
/// </summary>
internal static class ImportRun
{
    public static async Task RunAsync(Experiment experiment, CancellationToken cancellation)
    {
        var vectors = experiment.Workload.Points.Vectors;
        using var folder = new TemporaryDirectory();
        var whole = WriteNpy(vectors, folder.Combine("whole.npy"));
        var tenth = WriteNpy(vectors.First(vectors.Count / 10), folder.Combine("tenth.npy"));
        List<(double Raw, double Import, long Peak, long TenthPeak)> rounds = [];
        for (var round = 1; round <= experiment.Rounds; round++)
        {
            var raw = await OnNewServerAsync(async set => (await Loading.WriteAsync(set)).WallSeconds);
            var (seconds, peak) = await OnNewServerAsync(set => ImportAsync(set, whole, vectors.Count));
            var (_, tenthPeak) = await OnNewServerAsync(set => ImportAsync(set, tenth, vectors.Count / 10));
            rounds.Add((raw, seconds, peak, tenthPeak));
            Progress.Note(
                $"Round {round}: gRPC {raw:F2} s, import {seconds:F2} s, peaks {peak / 1e6:F0} and {tenthPeak / 1e6:F0} MB");
        }

        var rawSeconds = Summary.Percentile(rounds.Select(round => round.Raw), 50);
        var importSeconds = Summary.Percentile(rounds.Select(round => round.Import), 50);
        var share = 100 * rawSeconds / importSeconds;
        var mostBytes = rounds.Max(round => round.Peak);
        Console.WriteLine($"""
            | Client | Points | Points/s | Of gRPC's rate | Peak resident |
            |---|--:|--:|--:|--:|
            | gRPC from memory | {vectors.Count:N0} | {vectors.Count / rawSeconds:N0} | | |
            | import | {vectors.Count:N0} | {vectors.Count / importSeconds:N0} | {share:F0}% | {mostBytes / 1e6:F0} MB |
            | import | {vectors.Count / 10:N0} | | | {rounds.Max(round => round.TenthPeak) / 1e6:F0} MB |
            """);

        async Task<T> OnNewServerAsync<T>(Func<ServedSet, Task<T>> measure)
        {
            await using var server = await ServerProcess.StartNewAsync();
            var set = new ServedSet(server, experiment, hasSlots: false);
            await set.CreateAsync();
            return await measure(set).WaitAsync(cancellation);
        }
    }

    private static string WriteNpy(Matrix vectors, string path)
    {
        var header =
            $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({vectors.Count}, {vectors.Dimension}), }}".PadRight(117) + "\n";
        using var file = File.Create(path);
        file.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header)]);
        for (var row = 0; row < vectors.Count; row++) file.Write(MemoryMarshal.AsBytes(vectors[row]));

        // Or the kernel would write it out during the first measurement.
        file.Flush(flushToDisk: true);
        return path;
    }

    private static async Task<(double Seconds, long PeakBytes)> ImportAsync(ServedSet set, string path, int count)
    {
        var clock = Stopwatch.StartNew();
        await using var import = new ChildProcess(
            ChildProcess.AnnServer("import", ServedSet.Collection, path, "--server", set.Server.Connection.Address.ToString()));
        var exit = import.WaitForExitAsync();
        var peak = 0L;
        while (await Task.WhenAny(exit, Task.Delay(20)) != exit)
        {
            try
            {
                peak = Footprint.ReadBytes($"/proc/{import.Id}/status", "VmHWM");
            }
            catch (Exception error) when (error is IOException or InvalidOperationException)
            {
                // It has just ended.
            }
        }
        var seconds = clock.Elapsed.TotalSeconds;
        var stored =
            (await set.Server.Connection.Collections.GetCollectionAsync(new() { Name = ServedSet.Collection })).Collection;
        return await exit == 0 && stored.PointCount == (ulong)count
            ? (seconds, peak)
            : throw new BenchmarkException($"The import stored {stored.PointCount} of {count} points:\n{import.Output}");
    }
}
