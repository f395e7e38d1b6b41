using System.CommandLine;
using AnnServer.Benchmarks.Documents;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Commands;

internal static class DocumentsCommand
{
    private static readonly Option<int?> Rounds = Options.Count("--rounds", "Timed rounds to take the median of; 3 by default.");

    private static readonly Option<int?> Points = Options.Number<int>(
        "--points", "The points to scroll and to search; 1000000 by default.",
            "a whole number from 50000 up", count => count >= 50_000);

    public static Command Create()
    {
        var command = new Command(
            "documents", "Measure what a patch, a page of a scroll and a tenant's search cost a real server.")
        {
            Points, Rounds, Options.Output,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var output = Options.OutputFolder(parsed);
        var points = parsed.GetValue(Points) ?? 1_000_000;
        await using var server = await ServerProcess.StartNewAsync();
        var timer = new CallTimer(new ProcessMeter(server.ProcessId), parsed.GetValue(Rounds) ?? 3, cancellation);

        var patches = await PatchRun.RunAsync(server.Connection, timer, cancellation);
        var tenantRun = new TenantRun(server.Connection, points, cancellation);
        var tenants = await tenantRun.RunAsync(timer);
        var pages = await ScrollRun.RunAsync(tenantRun.Collection, timer);

        var report = new Markdown(
            "Documents", "The server's CPU time for a call, as the median over the rounds.", Provenance.Now());
        report.Section("A patch", "Each sets one key of one point. The time is for one patch.");
        report.Table(
            patches,
            ("Patches in a request", cost => $"{cost.Batch}"),
            ($"{PatchRun.Narrow} dimensions", cost => Time(cost.NarrowMicroseconds)),
            ($"{PatchRun.Wide:N0} dimensions", cost => Time(cost.WideMicroseconds)));
        report.Section("A page of a scroll", $"{ScrollRun.PageSize} of {points:N0} points, with their metadata.");
        report.Table(
            pages,
            ("Order", cost => cost.Order),
            ("First page", cost => Time(cost.FirstMicroseconds)),
            ("Last page", cost => Time(cost.LastMicroseconds)));
        report.Section("A tenant's search", $"One of {TenantRun.Tenants:N0} tenants, by the number of its own points.");
        report.Table(
            tenants,
            [
                ("Points in all", cost => $"{cost.Points:N0}"),
                .. tenantRun.Sizes.Select((size, place) =>
                    ($"{size:N0}", (Func<TenantCost, string>)(cost => Time(cost.Microseconds[place])))),
            ]);
        report.Publish(
            output, "documents", new { Patches = patches, Pages = pages, TenantSizes = tenantRun.Sizes, Tenants = tenants });
    }

    private static string Time(double microseconds) => $"{microseconds:N0} µs";
}
