using System.Globalization;
using System.Text.RegularExpressions;

namespace AnnServer.Tests.Telemetry;

/// <summary>A reply from <c>/metrics</c>.</summary>
internal sealed partial record Scrape(string Text)
{
    /// <summary>Over the series of this name that have all these label values. Null if there is none.</summary>
    public double? Sum(string name, params string[] labelValues)
    {
        var values = Sample().Matches(Text)
            .Where(line => line.Groups[1].Value == name)
            .Where(line => labelValues.All(value => line.Groups[2].Value.Contains($"=\"{value}\"")))
            .Select(line => double.Parse(line.Groups[3].Value, CultureInfo.InvariantCulture))
            .ToList();
        return values.Count == 0 ? null : values.Sum();
    }

    [GeneratedRegex(@"^(\w+)(\{.*\})? (\S+)", RegexOptions.Multiline)]
    private static partial Regex Sample();
}
