using System.Xml.Linq;

namespace AnnServer.Benchmarks.Reports;

/// <summary>A grid of panels as SVG, under one title and legend.</summary>
internal static class Sheet
{
    private const int Margin = 20;
    private const int Header = 66;
    private const int Footer = 26;

    public static void Save(
        string path, string title, OrderedDictionary<string, string> colours, IEnumerable<XElement>[] panels, int columns,
        (int Width, int Height) panel, string footer)
    {
        var width = 2 * Margin + Math.Min(columns, panels.Length) * panel.Width;
        var height = Header + (panels.Length + columns - 1) / columns * panel.Height + Footer;
        var figure = Svg.Element("svg", ("width", width), ("height", height), ("viewBox", $"0 0 {width} {height}"),
            ("font-family", "-apple-system, 'Segoe UI', Helvetica, Arial, 'Liberation Sans', sans-serif"));
        figure.Add(Svg.Element("rect", ("width", width), ("height", height), ("rx", 8), ("fill", "#fff")));
        figure.Add(Svg.Text(title, Margin, 30, 17, Svg.Ink, weight: 600));
        figure.Add(Legend(colours));
        for (var i = 0; i < panels.Length; i++)
        {
            var place = $"translate({Margin + i % columns * panel.Width} {Header + i / columns * panel.Height})";
            var group = Svg.Element("g", ("transform", place));
            group.Add(panels[i]);
            figure.Add(group);
        }

        figure.Add(Svg.Text(footer, Margin, height - 12, 11, Svg.Muted));
        File.WriteAllText(path, figure + "\n");
        Progress.Note($"Wrote {BenchmarkException.Quote(path)}");
    }

    private static IEnumerable<XElement> Legend(OrderedDictionary<string, string> colours)
    {
        const int Baseline = 53;
        const int Middle = Baseline - 4;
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
