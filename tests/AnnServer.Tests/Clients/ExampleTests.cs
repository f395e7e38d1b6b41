using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using static AnnServer.Tests.Support.OtherPrograms;

namespace AnnServer.Tests.Clients;

/// <summary>Runs what is under docs/examples, with the stock gRPC libraries of each language.</summary>
[Collection(nameof(StrictServer))]
public sealed partial class ExampleTests(StrictServer strict, SharedServer open) : IDisposable
{
    private const string Printed = "boot is 5 away and costs 90\ncoat is 10 away and costs 140\nboot and sandal are 4.47 apart\n";

    private readonly TemporaryDirectory _stubs = new();

    private string StrictAddress => strict.Process.Connection.Address.Authority;

    public void Dispose() => _stubs.Dispose();

    [Fact]
    public async Task The_Python_example_works_with_a_key_and_explains_a_wrong_one() =>
        await CheckExampleAsync(await PythonAsync(_stubs, "docs/examples/python/search.py", StrictAddress));

    [Fact]
    public Task The_Node_example_works_with_a_key_and_explains_a_wrong_one() =>
        CheckExampleAsync(Node("docs/examples/node/search.mjs", StrictAddress));

    [Fact]
    public async Task The_ann_benchmarks_adapter_finds_the_neighbours_under_each_metric()
    {
        var start = await PythonAsync(
            _stubs, "tests/AnnServer.Tests/Clients/run_adapter.py", Repository.PathOf("docs/examples/ann-benchmarks"),
            open.Connection.Address.Authority);
        start.Environment["PATH"] = $"{AppContext.BaseDirectory}{Path.PathSeparator}{start.Environment["PATH"]}";
        start.Environment["DOTNET_ROOT"] = Path.GetDirectoryName(ChildProcess.AnnServer().FileName);
        var settings = start.Environment.Keys.Where(name => name.StartsWith("ANNSERVER_", StringComparison.Ordinal));
        foreach (var name in settings.ToList()) start.Environment.Remove(name);

        var recalls = Recalls().Matches(await RunAsync(start));
        Assert.Equal(["euclidean", "angular", "hamming", "jaccard"], recalls.Select(line => line.Groups[1].Value));
        // Of 650 neighbours, 0.65 may be missed on average, and 13 with a chance below one in 10^12.
        Assert.All(recalls, line => Assert.InRange(double.Parse(line.Groups[2].Value, CultureInfo.InvariantCulture), 0.98, 1));
    }

    private static async Task CheckExampleAsync(ProcessStartInfo start)
    {
        start.Environment["ANNSERVER_API_KEY"] = StrictServer.Key;
        Assert.Equal(Printed, await RunAsync(start));
        start.Environment["ANNSERVER_API_KEY"] = "wrong";
        Assert.Contains("UNAUTHENTICATED: ", await RunAsync(start, exitCode: 1));
    }

    [GeneratedRegex(@"(\w+) AnnServer\(recall=0.999\) found (\S+)")]
    private static partial Regex Recalls();
}
