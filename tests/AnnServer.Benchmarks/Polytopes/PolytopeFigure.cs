using System.Xml.Linq;
using AnnServer.Benchmarks.Reports;

namespace AnnServer.Benchmarks.Polytopes;

/// <summary>Collision probability against distance as SVG: a panel for each pair of dimensions, three to a row.</summary>
internal static class PolytopeFigure
{
    private const int Width = 310;
    private const int Height = 250;
    private const int Left = 46;
    private const int Right = Width - 14;
    private const int Top = 28;
    private const int Bottom = Height - 44;
    private const int Decades = 3;

    private static readonly OrderedDictionary<string, string> Colours = new()
    {
        ["Formula"] = Svg.Muted,
        ["Gaussian"] = "#2f6fd0",
        ["Fast"] = "#e5532d",
        ["Discrete"] = "#1a9e77",
    };

    public static void Save(PolytopeResult[] results, string path) => Sheet.Save(
        path, $"Collision probability against distance on the sphere, {PolytopeRun.Trials:N0} trials", Colours,
        [.. results.Select(Draw)], columns: 3, (Width, Height), footer: "");

    private static IEnumerable<XElement> Draw(PolytopeResult result)
    {
        yield return Svg.Text($"d = {result.Dimension}, lifted to {result.Lifted}", Left, Top - 10, 14, Svg.Ink, weight: 600);
        foreach (var chance in Enumerable.Range(0, Decades + 1).Select(decade => Math.Pow(10, -decade)))
        {
            yield return Svg.Line([(Left, Y(chance)), (Right, Y(chance))], Svg.Rule, 1);
            yield return Svg.Text($"{chance:0.###}", Left - 7, Y(chance) + 4, 11, Svg.Muted, "end");
        }
        foreach (var chord in (double[])[0, 0.5, 1, 1.5])
        {
            yield return Svg.Line([(X(chord), Top), (X(chord), Bottom)], Svg.Rule, 1);
            yield return Svg.Text($"{chord}", X(chord), Bottom + 16, 11, Svg.Muted, "middle");
        }
        yield return Svg.Text("Distance", (Left + Right) / 2.0, Bottom + 32, 12, Svg.Muted, "middle");
        yield return Svg.Line(Points(result.Formula), Colours["Formula"], 1.5);

        // Later dots are smaller, so that those beneath them still show.
        foreach (var (i, form) in result.Forms.Where(form => Colours.ContainsKey(form.Form)).Index())
            foreach (var (x, y) in Points(form.Collisions)) yield return Svg.Dot(x, y, 4.8 - 1.1 * i, Colours[form.Form]);
    }

    private static IEnumerable<(double, double)> Points(double[] chances) =>
        PolytopeRun.Chords.Zip(chances, (chord, chance) => (X(chord), Y(chance)));

    private static double X(double chord) => Left + (Right - Left) * chord / 1.5;

    private static double Y(double chance) => Top + (Bottom - Top) * Math.Min(1, -Math.Log10(chance) / Decades);
}
