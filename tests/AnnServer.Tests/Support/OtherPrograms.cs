using System.Diagnostics;

namespace AnnServer.Tests.Support;

/// <summary>Finds and runs the programs that some tests need. A test skips if one is missing.</summary>
internal static class OtherPrograms
{
    /// <summary>Debian's packages install for this Python, whichever comes first on the PATH.</summary>
    private const string SystemPython = "/usr/bin/python3";

    public static string Find(string name)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(directory => Path.Combine(directory, name)).FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"This test needs {name} on the PATH.");
        return path;
    }

    /// <summary>How to run a program from the repository's root.</summary>
    public static ProcessStartInfo Command(string name, params IEnumerable<string> arguments) =>
        new(Find(name), arguments) { WorkingDirectory = Repository.PathOf("") };

    /// <summary>Node, to run a script whose packages are installed beside it.</summary>
    public static ProcessStartInfo Node(string script, params IEnumerable<string> arguments)
    {
        var folder = Path.GetDirectoryName(script)!;
        Assert.SkipUnless(Directory.Exists(Repository.PathOf($"{folder}/node_modules")), $"Run `npm install --prefix {folder}`.");
        return new(Find("node"), [Repository.PathOf(script), .. arguments]);
    }

    /// <summary>Python, to run a script with the stubs that this generates into the directory.</summary>
    public static async Task<ProcessStartInfo> PythonAsync(TemporaryDirectory stubs, string script, params string[] arguments)
    {
        Assert.SkipUnless(
            ((string[])["grpc", "google/protobuf", "numpy", "yaml"])
                .All(name => Path.Exists($"/usr/lib/python3/dist-packages/{name}")),
            "This test needs Debian's python3-grpcio, python3-protobuf, python3-numpy and python3-yaml.");
        var protos = Repository.PathOf("protos");
        await RunAsync(new(Find("protoc"),
        [
            "-I", protos, $"--python_out={stubs.Path}", $"--grpc_python_out={stubs.Path}",
            $"--plugin=protoc-gen-grpc_python={Find("grpc_python_plugin")}",
            .. Directory.GetFiles(protos, "*.proto", SearchOption.AllDirectories),
        ]));
        return new(SystemPython, ["-B", Repository.PathOf(script), .. arguments])
        {
            Environment = { ["PYTHONPATH"] = stubs.Path },
        };
    }

    public static Task<string> RunAsync(string name, params IEnumerable<string> arguments) => RunAsync(Command(name, arguments));

    /// <summary>Returns all that the program printed, once it has ended with this code.</summary>
    public static async Task<string> RunAsync(ProcessStartInfo start, int exitCode = 0)
    {
        // The servers are on loopback.
        start.Environment["no_proxy"] = start.Environment["no_grpc_proxy"] = "127.0.0.1";
        await using var process = new ChildProcess(start);
        var actual = await process.WaitForExitAsync();
        Assert.True(actual == exitCode, $"{start.FileName} ended with code {actual}:\n{process.Output}");
        return process.Output;
    }
}
