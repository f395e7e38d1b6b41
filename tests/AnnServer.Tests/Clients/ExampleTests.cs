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

    /// <summary>Debian's packages install for this Python, whichever comes first on the PATH.</summary>
    private const string SystemPython = "/usr/bin/python3";

    private readonly TemporaryDirectory _stubs = new();

    private string StrictAddress => strict.Process.Connection.Address.Authority;

    public void Dispose() => _stubs.Dispose();

    [Fact]
    public async Task The_Python_example_works_with_a_key_and_explains_a_wrong_one() =>
        await CheckExampleAsync(await PythonAsync("docs/examples/python/search.py", StrictAddress));

    [Fact]
    public Task The_Node_example_works_with_a_key_and_explains_a_wrong_one() =>
        CheckExampleAsync(Node("docs/examples/node/search.mjs", StrictAddress));

    [Fact]
    public async Task The_ann_benchmarks_adapter_finds_the_neighbours_under_each_metric()
    {
        var start = await PythonAsync(
            "tests/AnnServer.Tests/Clients/run_adapter.py", Repository.PathOf("docs/examples/ann-benchmarks"),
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

    private async Task<ProcessStartInfo> PythonAsync(string script, params string[] arguments)
    {
        Assert.SkipUnless(
            ((string[])["grpc", "google/protobuf", "numpy", "yaml"])
                .All(name => Path.Exists($"/usr/lib/python3/dist-packages/{name}")),
            "This test needs Debian's python3-grpcio, python3-protobuf, python3-numpy and python3-yaml.");
        var protos = Repository.PathOf("protos");
        await RunAsync(new(Find("protoc"),
        [
            "-I", protos, $"--python_out={_stubs.Path}", $"--grpc_python_out={_stubs.Path}",
            $"--plugin=protoc-gen-grpc_python={Find("grpc_python_plugin")}",
            .. Directory.GetFiles(protos, "*.proto", SearchOption.AllDirectories),
        ]));
        return new(SystemPython, ["-B", Repository.PathOf(script), .. arguments])
        {
            Environment = { ["PYTHONPATH"] = _stubs.Path },
        };
    }
}
