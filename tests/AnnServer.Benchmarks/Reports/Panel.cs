using System.Xml.Linq;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.InProcess;
using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.Reports;

/// <summary>One set's curves. The rate axis is logarithmic, and the recall axis widens towards 1, where users choose.</summary>
internal sealed class Panel
{
    public const int Width = 460;
    public const int Height = 330;

    private const double Left = 52;
    private const double Right = Width - 20;
    private const double Top = 34;
    private const double Bottom = Height - 46;
    private const double LeastRecall = 0.8;

    private static readonly double[] RecallTicks = [0.8, 0.9, 0.95, 0.98, 0.99, 1];

    private readonly EngineResult _result;
    private readonly IReadOnlyDictionary<string, string> _colours;
    private readonly Curve[] _curves;
    private readonly double _slowest;
    private readonly double _fastest;

    public Panel(EngineResult result, IReadOnlyDictionary<string, string> colours)
    {
        _result = result;
        _colours = colours;
        _curves = [.. result.Curves.Where(curve => colours.ContainsKey(curve.Name))];
        _slowest = _curves.Min(curve => curve.Frontier()[^1].Rate) / 1.4;
        _fastest = _curves.Max(curve => curve.RateAt(LeastRecall)?.Rate ?? curve.Frontier()[^1].Rate) * 1.4;
    }

    public IEnumerable<XElement> Draw(string clipId)
    {
        yield return Svg.Text(_result.Set.Name, Left, Top - 10, 15, Svg.Ink, weight: 600);
        yield return Svg.Text(_result.Set.Shape(), Right, Top - 10, 12, Svg.Muted, "end");
        foreach (var element in Axes()) yield return element;

        var clip = Svg.Element("clipPath", ("id", clipId));
        clip.Add(Svg.Element("rect", ("x", Left), ("y", Top), ("width", Width - Left), ("height", Bottom - Top)));
        yield return clip;

        // In reverse, so that the first curve lies on top.
        var curves = Svg.Element("g", ("clip-path", $"url(#{clipId})"));
        curves.Add(_curves.Reverse().Select(Trace));
        yield return curves;

        if (_result.Curves.FirstOrDefault(curve => curve.Name == ExactScan.Label) is { } exact)
            yield return Svg.Text($"Exact scan: {exact.Points[0].Rate:N0} a second", Left + 8, Bottom - 9, 11, Svg.Muted);
    }

    private IEnumerable<XElement> Axes()
    {
        foreach (var rate in RateTicks())
        {
            yield return Svg.Line([(Left, Y(rate)), (Right, Y(rate))], Svg.Rule, 1);
            yield return Svg.Text($"{rate:#,0.#}", Left - 7, Y(rate) + 4, 11, Svg.Muted, "end");
        }
        foreach (var recall in RecallTicks)
        {
            var isGoal = Race.Goals.Contains(recall);
            yield return Svg.Line([(X(recall), Top), (X(recall), Bottom)], isGoal ? "#b6bcc4" : Svg.Rule, 1);
            yield return Svg.Text($"{recall}", X(recall), Bottom + 16, 11, isGoal ? Svg.Ink : Svg.Muted, "middle");
        }
        yield return Svg.Line([(Left, Bottom), (Right, Bottom)], Svg.Muted, 1);
        yield return Svg.Text($"Recall@{_result.K}", (Left + Right) / 2, Bottom + 33, 12, Svg.Muted, "middle");
    }

    private IEnumerable<XElement> Trace(Curve curve)
    {
        var points = curve.Frontier().ConvertAll(point => (X: X(point.Recall), Y: Y(point.Rate)));
        yield return Svg.Line(points, _colours[curve.Name], curve.Name == LshIndex.Label ? 2.8 : 2);
        foreach (var (x, y) in points) yield return Svg.Dot(x, y, 3.2, _colours[curve.Name]);
    }

    private IEnumerable<double> RateTicks()
    {
        int[] steps = (_fastest / _slowest) switch { > 2000 => [1], > 8 => [1, 2, 5], _ => [1, 2, 3, 5, 7] };
        return from power in Enumerable.Range(-1, 9)
               from step in steps
               let rate = step * Math.Pow(10, power)
               where rate >= _slowest && rate <= _fastest
               select rate;
    }

    private static double X(double recall)
    {
        static double Stretch(double recall) => Math.Log((1.004 - LeastRecall) / (1.004 - recall));
        return Left + (Right - Left) * Stretch(recall) / Stretch(1);
    }

    private double Y(double rate) => Bottom - (Bottom - Top) * Math.Log(rate / _slowest) / Math.Log(_fastest / _slowest);
}
