using System.CommandLine;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Reports;
using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Commands;

internal static class EngineCommand
{
    private static readonly int[] Depths = [1, 10, 100];
    private static readonly Option<EngineSection[]> Sections = Options.Choices<EngineSection>("--sections", "What to measure.");
    private static readonly Option<int?> Seed = Options.Count("--seed", $"The seed of our index; {LshIndex.Seed} by default.");

    private static readonly Option<bool> InnerProduct =
        new("--inner-product") { Description = "Also race our index under the inner product. The file must be angular." };

    public static Command Create()
    {
        var command = new Command("engine", "Race our index against hnswlib, USearch and an exact scan, in this process.")
        {
            Options.Contenders, Sections, Seed, InnerProduct, Options.Cache, Options.Output,
        };
        SetOptions.AddTo(command);
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var sections = Options.Chosen(parsed, Sections);
        var contenders = Options.Chosen(parsed, Options.Contenders);
        if (!sections.Contains(EngineSection.Race) && !contenders.Contains(ContenderKind.AnnServer))
            throw new BenchmarkException("Those sections measure only our index. Add annserver to --contenders.");

        var output = Options.OutputFolder(parsed);
        var experiment = SetOptions.Read(parsed);
        var ours = new OurIndexes((ulong?)parsed.GetValue(Seed) ?? LshIndex.Seed, parsed.GetValue(InnerProduct));
        if (ours.HasInnerProduct && experiment.Facts.Metric != Metric.Cosine)
            throw new BenchmarkException("--inner-product needs an angular file, whose true neighbours it shares.");

        var known = experiment.Workload.Depth;
        int[] depths = parsed.GetValue(SetOptions.K) is { } only ? [only] : [.. Depths.Where(k => k <= known)];
        using var run = new EngineRun(experiment, contenders, ours, new PeerCache(parsed.GetRequiredValue(Options.Cache)));
        var result = run.Run(sections, depths);

        var stem = result.Set.FileStem("engine");
        EngineReport.Of(result).Publish(output, stem, result);
        if (Figure.CanDraw(result)) Figure.Save([result], Path.Combine(output.FullName, stem + ".svg"));
    }
}
