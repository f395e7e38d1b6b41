using System.CommandLine;
using AnnServer.Benchmarks.Recall;
using AnnServer.Lsh;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Commands;

internal static class RecallCommand
{
    private static readonly Option<string[]> Sets =
        Options.Names("--sets", "The data; all but fashion and minilm by default.", Enum.GetNames<SetChoice>());

    private static readonly Option<string[]> Metrics =
        Options.Names("--metrics", "The metrics; all by default.", RecallSpace.All.Select(space => $"{space}"));

    private static readonly Option<string[]> Families = Options.Names(
        "--families", "The families; all that suit by default.", [RecallRun.DefaultFamily, .. Enum.GetNames<FamilyKind>()]);

    private static readonly Option<string[]> Cases =
        Options.Names("--cases", "The cases; all by default.", HardCase.All.Select(hard => hard.Name));

    private static readonly Option<int?> Queries = Options.Count("--queries", "For a case with k = 10; 200 by default.");
    private static readonly Option<int?> Seed = Options.Count("--seed", "Of the data and of the index; 1 by default.");

    private static readonly Option<int?> Audit =
        Options.Count("--audit", "Go through the engine, and let it audit one query in this many and steer by them.");

    private static readonly Option<double?> Asked = Options.Number<double>(
        "--recall", "The recall to ask; 0.95 by default.", "a number above 0, up to 1", recall => recall is > 0 and <= 1);

    private static readonly Option<DirectoryInfo> Files =
        new("--files") { Description = "The folder of minilm and words.", DefaultValueFactory = _ => new("artifacts/sets") };

    public static Command Create()
    {
        var command = new Command("recall", "Measure the recall of every metric and family in hard cases, against brute force.")
        {
            Sets, Metrics, Families, Cases, Queries, Seed, Asked, Audit, Files, Options.Output,
        };
        command.SetAction(async (parsed, cancellation) =>
        {
            var output = Options.OutputFolder(parsed);
            var asked = parsed.GetValue(Asked) ?? 0.95;
            var sets = parsed.GetValue(Sets) is [_, ..] named
                ? Array.ConvertAll(named, name => Enum.Parse<SetChoice>(name, ignoreCase: true))
                : RecallSets.Generated;
            var indexes = sets.SelectMany(set => Prepare(parsed, set, asked));
            if (parsed.GetValue(Audit) is { } every)
            {
                List<AuditedResult> steered = [];
                foreach (var (run, family, solved) in indexes)
                    steered.AddRange(await new AuditedRun(run, every).MeasureAsync(family, solved, cancellation));
                AuditedRun.Report(Some(steered), asked, every).Publish(output, "recall-audited", steered);
                return;
            }
            List<CaseResult> results = [.. indexes.SelectMany(one => one.Run.Measure(one.Family, one.Solved))];
            RecallReport.Of(Some(results), asked).Publish(output, "recall", results);
        });
        return command;
    }

    private static List<T> Some<T>(List<T> results) =>
        results.Count > 0 ? results : throw new BenchmarkException("The chosen families, metrics and cases do not meet.");

    private static IEnumerable<(RecallRun Run, FamilyKind? Family, (HardCase, Trial[])[] Solved)> Prepare(
        ParseResult parsed, SetChoice choice, double asked)
    {
        var queries = parsed.GetValue(Queries) ?? 200;
        var seed = parsed.GetValue(Seed) ?? 1;
        var dense = RecallSets.Load(choice, queries * HardCase.MostQueryShare, seed, parsed.GetRequiredValue(Files));
        var cases = HardCase.All.Where(hard => IsChosen(Cases, hard.Name));
        var spaces = RecallSpace.All.Where(space => IsChosen(Metrics, $"{space}") && FamiliesOf(space).Any());
        var hasAllForms = parsed.GetValue(Sets) is [_, ..] || RecallSets.Recoded.Contains(choice);
        foreach (var form in spaces.Where(space => hasAllForms || space.Form == Form.Dense).GroupBy(space => space.Form))
        {
            var set = dense.In(form.Key);
            foreach (var space in form)
            {
                Progress.Note($"{choice} under {space}");
                var solved = Trial.Solve(set, space.Measure, cases, queries);
                var run = new RecallRun($"{choice}", set, space, asked, (ulong)seed);
                foreach (var family in FamiliesOf(space)) yield return (run, family, solved);
            }
        }

        IEnumerable<FamilyKind?> FamiliesOf(RecallSpace space) =>
            space.Families.Where(family => IsChosen(Families, RecallRun.NameOf(family)));

        bool IsChosen(Option<string[]> option, string name) =>
            parsed.GetValue(option) is not [_, ..] chosen || chosen.Contains(name, StringComparer.OrdinalIgnoreCase);
    }
}
