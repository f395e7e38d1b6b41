using System.CommandLine;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Reports;

namespace AnnServer.Benchmarks.Commands;

internal static class EngineCommand
{
    private static readonly int[] Depths = [1, 10, 100];
    private static readonly Option<EngineSection[]> Sections = Options.Choices<EngineSection>("--sections", "What to measure.");

    public static Command Create()
    {
        var command = new Command("engine", "Race our index against hnswlib, USearch and an exact scan, in this process.")
        {
            Options.Contenders, Sections, Options.Cache, Options.Output,
        };
        SetOptions.AddTo(command);
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var (sections, contenders) = (Options.Chosen(parsed, Sections), Options.Chosen(parsed, Options.Contenders));
        if (!sections.Contains(EngineSection.Race) && !contenders.Contains(ContenderKind.AnnServer))
            throw new BenchmarkException("Those sections measure only our index. Add annserver to --contenders.");

        var output = Options.OutputFolder(parsed);
        var experiment = SetOptions.Read(parsed);
        var known = experiment.Workload.Depth;
        int[] depths = parsed.GetValue(SetOptions.K) is { } only ? [only] : [.. Depths.Where(k => k <= known)];
        using var run = new EngineRun(experiment, contenders, new PeerCache(parsed.GetRequiredValue(Options.Cache)));
        var result = run.Run(sections, depths);

        var stem = result.Set.FileStem("engine");
        EngineReport.Of(result).Publish(output, stem, result);
        if (Figure.CanDraw(result)) Figure.Save([result], Path.Combine(output.FullName, stem + ".svg"));
    }
}
