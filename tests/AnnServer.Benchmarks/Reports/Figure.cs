using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Contenders.Hnswlib;
using AnnServer.Benchmarks.InProcess;

namespace AnnServer.Benchmarks.Reports;

/// <summary>Recall against rate as SVG: a panel for each set, two to a row, under one legend.</summary>
internal static class Figure
{
    private static readonly string[] OtherColours = ["#1a9e77", "#8e6bbf", "#b08800", "#57606a", "#d1569a"];

    /// <summary>An exact scan has no curve, and is only noted in its panel.</summary>
    public static bool CanDraw(EngineResult result) => result.Curves.Any(curve => curve.Name != ExactScan.Label);

    public static void Save(IReadOnlyList<EngineResult> results, string path)
    {
        var colours = Colours(results);
        var machines = results.Select(result => result.Provenance.Hardware.Split(", transparent")[0]).Distinct();
        Sheet.Save(
            path, "Queries a second against recall, on one thread", colours,
            [.. results.Select((result, i) => new Panel(result, colours).Draw(clipId: $"panel{i}"))],
            columns: 2, (Panel.Width, Panel.Height), footer: string.Join("; ", machines));
    }

    private static OrderedDictionary<string, string> Colours(IEnumerable<EngineResult> results)
    {
        var colours = new OrderedDictionary<string, string>();
        var others = 0;
        foreach (var name in results.SelectMany(result => result.Curves, (_, curve) => curve.Name).Except([ExactScan.Label]))
        {
            colours[name] = name switch
            {
                LshIndex.Label => "#e5532d",
                HnswlibGraph.Label => "#2f6fd0",
                _ => OtherColours[others++ % OtherColours.Length],
            };
        }
        return colours;
    }
}
