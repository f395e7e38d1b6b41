using System.CommandLine;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using AnnServer.Benchmarks.Reports;
using AnnServer.Benchmarks.Serving.Calls;

namespace AnnServer.Benchmarks.Commands;

internal static class CallsCommand
{
    private static readonly Option<int?> Rounds = Options.Count("--rounds", "Timed rounds to take the median of; 5 by default.");

    public static Command Create()
    {
        var command = new Command("calls", "Measure what a call costs a real server, beside a bare gRPC service.")
        {
            SetOptions.File, Rounds, Options.Output,
        };
        command.SetAction(RunAsync);
        return command;
    }

    public static Command CreateForQdrant()
    {
        var command = new Command("qdrant-calls", "Measure what a search costs through Qdrant's REST, beside native gRPC.")
        {
            Rounds, Options.Output,
        };
        command.SetAction(RunForQdrantAsync);
        return command;
    }

    /// <summary>For the process that <c>calls</c> starts.</summary>
    public static Command CreateBare()
    {
        var command = new Command(CallsRun.BareCommand) { Hidden = true };
        command.SetAction((_, cancellation) => BareService.ServeAsync(cancellation));
        return command;
    }

    private static async Task RunForQdrantAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var output = Options.OutputFolder(parsed);
        var cost = await QdrantCallsRun.RunAsync(parsed.GetValue(Rounds) ?? 5, cancellation);

        var facts = $"{CallsRun.Points} random points of {QdrantCallsRun.Dimension} dimensions. k = {CallsRun.K}.";
        var report = new Markdown("The cost of a call in Qdrant's REST", facts, Provenance.Now());
        report.Section("The server's CPU time for a single search", "Medians over the rounds.");
        report.Table<ProtocolCost>(
            [cost],
            ("Qdrant's REST", cost => $"{Summary.Percentile(cost.RestMicroseconds, 50):F1} µs"),
            ("Native gRPC", cost => $"{Summary.Percentile(cost.NativeMicroseconds, 50):F1} µs"),
            ("Ratio", cost => $"{cost.Ratio:F2}"));
        report.Publish(output, "qdrant-calls", cost);
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var output = Options.OutputFolder(parsed);
        var workload = Hdf5Set.Read(parsed.GetRequiredValue(SetOptions.File)).OnSample(CallsRun.Points).ReportingHalf;
        var facts = SetFacts.Of(workload, isTuning: false);
        var experiment = new Experiment(workload, workload, facts, CallsRun.K, parsed.GetValue(Rounds) ?? 5);
        var costs = await CallsRun.RunAsync(experiment, cancellation);

        var report = new Markdown($"{facts.Name}, the cost of a call", $"{facts.Describe()} k = {CallsRun.K}.", Provenance.Now());
        report.Section("The server's CPU time for a query", "Medians over the rounds. AnnServer's time includes its search.");
        report.Table(
            costs,
            ("Queries in a request", cost => $"{cost.Batch}"),
            ("AnnServer", cost => $"{Summary.Percentile(cost.OurMicroseconds, 50):F1} µs"),
            ("Bare service", cost => $"{Summary.Percentile(cost.BareMicroseconds, 50):F1} µs"),
            ("Ratio", cost => $"{cost.Ratio:F2}"));
        report.Publish(output, facts.FileStem("calls"), costs);
    }
}
