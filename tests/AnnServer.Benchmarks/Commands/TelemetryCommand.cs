using System.CommandLine;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Benchmarks.Serving;

namespace AnnServer.Benchmarks.Commands;

internal static class TelemetryCommand
{
    private static readonly Option<bool> TraceAll =
        new("--trace-all") { Description = "Trace every call, in place of the default sample." };

    public static Command Create()
    {
        var command = new Command("telemetry", "Measure what telemetry costs a search, in a real server.")
        {
            TraceAll, Options.Output,
        };
        SetOptions.AddTo(command);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var output = Options.OutputFolder(parsed);
        var experiment = SetOptions.Read(parsed);
        var tracesAll = parsed.GetValue(TraceAll);
        if (experiment.Rounds < 2) throw new BenchmarkException("An uncertainty takes at least two --rounds.");
        var losses = await TelemetryRun.RunAsync(experiment, tracesAll, cancellation);

        var report = new Markdown($"{experiment.Facts.Name}, telemetry", experiment.Facts.Describe(), Provenance.Now());
        report.Section("The server's CPU time for a query", "The loss is the mean over the rounds, with its 95% interval.");
        report.Table(
            losses,
            ("Queries in a request", loss => $"{loss.Batch}"),
            ("Off", loss => $"{loss.OffMicroseconds.Average():F1} µs"),
            ("On", loss => $"{loss.OnMicroseconds.Average():F1} µs"),
            ("Loss", loss => $"{Markdown.Percent(loss.Mean, 1)} ± {Markdown.Percent(loss.Margin, 1)}"));
        report.Publish(output, experiment.Facts.FileStem(tracesAll ? "telemetry-all" : "telemetry"), losses);
    }
}
