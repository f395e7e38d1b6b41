using System.Xml.Linq;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Contenders.Hnswlib;
using AnnServer.Benchmarks.InProcess;

namespace AnnServer.Benchmarks.Reports;

/// <summary>Recall against rate as SVG: a panel for each set, two to a row, under one legend.</summary>
internal static class Figure
{
    private const int Margin = 20, Header = 66, Footer = 26;

    private static readonly string[] OtherColours = ["#1a9e77", "#8e6bbf", "#b08800", "#57606a", "#d1569a"];

    /// <summary>An exact scan has no curve, and is only noted in its panel.</summary>
    public static bool CanDraw(EngineResult result) => result.Curves.Any(curve => curve.Name != ExactScan.Label);

    public static void Save(IReadOnlyList<EngineResult> results, string path)
    {
        var columns = Math.Min(2, results.Count);
        var width = 2 * Margin + columns * Panel.Width;
        var height = Header + (results.Count + 1) / 2 * Panel.Height + Footer;
        var figure = Svg.Element("svg", ("width", width), ("height", height), ("viewBox", $"0 0 {width} {height}"),
            ("font-family", "-apple-system, 'Segoe UI', Helvetica, Arial, 'Liberation Sans', sans-serif"));
        figure.Add(Svg.Element("rect", ("width", width), ("height", height), ("rx", 8), ("fill", "#fff")));
        figure.Add(Svg.Text("Queries a second against recall, on one thread", Margin, 30, 17, Svg.Ink, weight: 600));

        var colours = Colours(results);
        figure.Add(Legend(colours));
        for (var i = 0; i < results.Count; i++)
        {
            var place = $"translate({Margin + i % 2 * Panel.Width} {Header + i / 2 * Panel.Height})";
            var group = Svg.Element("g", ("transform", place));
            group.Add(new Panel(results[i], colours).Draw(clipId: $"panel{i}"));
            figure.Add(group);
        }

        var machines = results.Select(result => result.Provenance.Hardware.Split(", transparent")[0]).Distinct();
        figure.Add(Svg.Text(string.Join("; ", machines), Margin, height - 12, 11, Svg.Muted));
        File.WriteAllText(path, figure + "\n");
        Progress.Note($"Wrote {BenchmarkException.Quote(path)}");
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

    private static IEnumerable<XElement> Legend(OrderedDictionary<string, string> colours)
    {
        const int Baseline = 53, Middle = Baseline - 4;
        double x = Margin;
        foreach (var (name, colour) in colours)
        {
            yield return Svg.Line([(x, Middle), (x + 20, Middle)], colour, 2.4);
            yield return Svg.Dot(x + 10, Middle, 3.6, colour);
            yield return Svg.Text(name, x + 26, Baseline, 13, Svg.Ink);
            x += 42 + 6.8 * name.Length;
        }
    }
}
