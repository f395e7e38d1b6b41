using System.Diagnostics;
using AnnServer.Benchmarks.Data;
using AnnServer.Testing;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Serving;

/// <summary>The server's CPU time for a query in each round, and the share of its rate that telemetry takes.</summary>
internal sealed record TelemetryLoss(int Batch, List<double> OffMicroseconds, List<double> OnMicroseconds)
{
    public double Mean => Losses.Average();

    /// <summary>Half the width of Student's 95% interval.</summary>
    public double Margin =>
        StudentT.InvCDF(0, 1, OnMicroseconds.Count - 1, 0.975) * Losses.StandardDeviation() / Math.Sqrt(OnMicroseconds.Count);

    private IEnumerable<double> Losses => OffMicroseconds.Zip(OnMicroseconds, (off, on) => 1 - off / on);
}

/// <summary>
/// The <c>telemetry</c> mode. Two servers hold the same points and take turns at the same queries. Two processes differ by more
/// than telemetry costs, so each round starts new ones, and swaps their parts.
/// </summary>
internal static class TelemetryRun
{
    private const double WarmUpSeconds = 0.5;
    private const double MeasuredSeconds = 5;

    public static async Task<TelemetryLoss[]> RunAsync(Experiment experiment, bool tracesAll, CancellationToken cancellation)
    {
        await using var receiver = await OtlpReceiver.StartAsync();
        await using ServerProcess first = new();
        await using ServerProcess second = new();
        var off = new ServedSet(first, experiment, hasSlots: false);
        var on = new ServedSet(second, experiment, hasSlots: false);
        await Task.WhenAll(LoadAsync(off), LoadAsync(on)).WaitAsync(cancellation);

        TelemetryLoss[] losses = [new(1, [], []), new(Driver.Batch, [], [])];
        for (var round = 1; round <= experiment.Rounds; round++, (off, on) = (on, off))
        {
            Progress.Note($"Round {round} of {experiment.Rounds}");
            await Task.WhenAll(
                StartAsync(off, ("OTEL_SDK_DISABLED", "true"), ("ANNSERVER_RECALL_AUDIT_SHARE", "0")),
                StartAsync(on, ("OTEL_EXPORTER_OTLP_ENDPOINT", receiver.GrpcAddress),
                    ("OTEL_TRACES_SAMPLER", tracesAll ? "always_on" : ""),
                    // Twelve times as often as usual, so that each stretch pays for an export.
                    ("OTEL_METRIC_EXPORT_INTERVAL", "5000")));
            await WarmUpAsync([off, on], receiver, cancellation);
            foreach (var loss in losses)
            {
                var times = await TakeTurnsAsync([off, on], loss.Batch, MeasuredSeconds, cancellation);
                loss.OffMicroseconds.Add(times[0]);
                loss.OnMicroseconds.Add(times[1]);
            }
            await CheckAuditedAsync(on);
        }
        return losses;
    }

    /// <summary>Until every path has been compiled: both sizes of request, and the export of each signal.</summary>
    private static async Task WarmUpAsync(ServedSet[] sets, OtlpReceiver receiver, CancellationToken cancellation)
    {
        var earlier = receiver.Exports.Count;
        var clock = Stopwatch.StartNew();
        for (var isLast = false; !isLast;)
        {
            isLast = receiver.Exports.Skip(earlier).Select(export => export.Path).Where(IsPeriodic).Distinct().Count() == 2;
            if (clock.Elapsed.TotalMinutes > 2) throw new BenchmarkException("The server does not export traces and metrics.");
            await TakeTurnsAsync(sets, batch: 1, WarmUpSeconds, cancellation);
            await TakeTurnsAsync(sets, Driver.Batch, WarmUpSeconds, cancellation);
        }

        static bool IsPeriodic(string path) => !path.Contains("Logs", StringComparison.Ordinal);
    }

    private static async Task LoadAsync(ServedSet set)
    {
        await set.Server.StartAsync();
        await set.CreateAsync();
        for (var row = 0; row < set.Points.Count;) row += await set.UpsertAsync(set.Server.Connection, row);
        await set.Server.StopAsync();
    }

    private static Task StartAsync(ServedSet set, params (string Name, string Value)[] variables)
    {
        set.Server.Environment.Clear();
        // Otherwise the runtime goes on recompiling the exporter's code for minutes, which a long-lived server pays only once.
        set.Server.Environment["DOTNET_TieredCompilation"] = set.Server.Environment["DOTNET_ReadyToRun"] = "0";
        foreach (var (name, value) in variables) set.Server.Environment[name] = value;
        return set.Server.StartAsync();
    }

    private static Task<double[]> TakeTurnsAsync(ServedSet[] sets, int batch, double seconds, CancellationToken cancellation) =>
        new Turns(sets[0].Queries.Count, [.. sets.Select(set => (set.Client, set.Meter))])
            .TakeAsync(batch, seconds, cancellation);

    private static async Task CheckAuditedAsync(ServedSet set)
    {
        var reply = await set.Server.Connection.Collections.GetCollectionAsync(new() { Name = ServedSet.Collection });
        if (reply.Collection.LiveRecall is null) throw new BenchmarkException("The server audited no query.");
    }
}
