using System.CommandLine;
using AnnServer.Benchmarks.Polytopes;

namespace AnnServer.Benchmarks.Commands;

internal static class PolytopesCommand
{
    public static Command Create()
    {
        var command = new Command("polytopes", "Measure the collision rate and the speed of each form of cross-polytope.")
        {
            Options.Output,
        };
        command.SetAction(parsed =>
        {
            var output = Options.OutputFolder(parsed);
            var results = PolytopeRun.Measure();
            PolytopeRun.Report(results).Publish(output, "polytopes", results);
            PolytopeFigure.Save(results, Path.Combine(output.FullName, "polytopes.svg"));
        });
        return command;
    }
}
