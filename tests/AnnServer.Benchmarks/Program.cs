using System.CommandLine;
using AnnServer.Benchmarks;
using AnnServer.Benchmarks.Commands;

if (!OperatingSystem.IsLinux())
{
    Console.Error.WriteLine("The benchmarks read /proc, and so run only on Linux.");
    return 1;
}

var root = new RootCommand("Measures AnnServer beside its peers.")
{
    EngineCommand.Create(), ServerCommand.Create(), GrowthCommand.Create(), PrepareCommand.Create(), PlotCommand.Create(),
    KindsCommand.Create(), PairsCommand.Create(), PolytopesCommand.Create(), RecallCommand.Create(),
    FeaturesCommand.Create(), ImportCommand.Create(), TelemetryCommand.Create(), ClusterCommand.Create(),
    CallsCommand.Create(), CallsCommand.CreateForQdrant(),
    CallsCommand.CreateBare(), KeywordsCommand.Create(), DocumentsCommand.Create(),
};
try
{
    return await root.Parse(args).InvokeAsync(new InvocationConfiguration
    {
        EnableDefaultExceptionHandler = false,
        // Time to stop a server and delete its data after Ctrl+C.
        ProcessTerminationTimeout = TimeSpan.FromSeconds(30),
    });
}
catch (OperationCanceledException)
{
    return 130;
}
catch (Exception error) when (error is BenchmarkException or IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
