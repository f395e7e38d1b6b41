using System.Xml.Linq;

namespace AnnServer.Benchmarks.Reports;

internal static class Svg
{
    public const string Ink = "#1f2328";
    public const string Muted = "#656d76";
    public const string Rule = "#e4e7eb";

    private static readonly XNamespace Namespace = "http://www.w3.org/2000/svg";

    public static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Namespace + name,
            attributes.Select(pair => new XAttribute(pair.Name, pair.Value is double x ? Math.Round(x, 1) : pair.Value)));

    public static XElement Text(
        string text, double x, double y, int size, string colour, string anchor = "start", int weight = 400)
    {
        var element = Element("text",
            ("x", x), ("y", y), ("font-size", size), ("fill", colour), ("text-anchor", anchor), ("font-weight", weight));
        element.Value = Markdown.Plain(text);
        return element;
    }

    public static XElement Line(IEnumerable<(double X, double Y)> points, string colour, double width) => Element("polyline",
        ("points", string.Join(' ', points.Select(point => $"{point.X:F1},{point.Y:F1}"))),
        ("fill", "none"), ("stroke", colour), ("stroke-width", width), ("stroke-linejoin", "round"), ("stroke-linecap", "round"));

    public static XElement Dot(double x, double y, double radius, string colour) =>
        Element("circle", ("cx", x), ("cy", y), ("r", radius), ("fill", colour), ("stroke", "#fff"), ("stroke-width", 1));
}
