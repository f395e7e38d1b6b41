using System.CommandLine;
using AnnServer.Cluster;
using AnnServer.Engine;
using AnnServer.Settings;
using AnnServer.Telemetry;

namespace AnnServer.Hosting;

/// <summary><c>annserver serve</c>: opens the data, listens until a signal comes, and closes both in the reverse order.</summary>
internal static class ServeCommand
{
    private const int Success = 0;
    private const int CannotRun = 1;
    private const int BadSettings = 2;

    public static Command Create()
    {
        var command = new Command("serve", "Run the server. Each option can also be a variable (ANNSERVER_GRPC_PORT) " +
            "or a key in the settings file (\"grpc-port\"). Options win over variables, and variables over the file.");
        FlagSource.AddTo(command);
        command.SetAction((arguments, _) => RunAsync(arguments));
        return command;
    }

    private static async Task<int> RunAsync(ParseResult arguments)
    {
        var (settings, problems) = SettingsReader.Read(arguments);
        if (problems.Count > 0) return Fail(BadSettings, problems);

        using var stop = new StopSignal();
        DirectoryInfo? temporary = null;
        try
        {
            var directory = settings.DataDirectory ?? (temporary = Directory.CreateTempSubdirectory("annserver-demo-")).FullName;
            await ServeAsync(settings, directory, stop.Token);
            return Success;
        }
        catch (OperationCanceledException) when (stop.Token.IsCancellationRequested)
        {
            return Success;
        }
        catch (BadSettingsException error)
        {
            return Fail(BadSettings, [error.Message]);
        }
        catch (Exception error)
            when (error is EngineException or ClusterFaultException or IOException or UnauthorizedAccessException)
        {
            return Fail(CannotRun, [error.Message]);
        }
        finally
        {
            temporary?.Delete(recursive: true);
        }
    }

    private static async Task ServeAsync(ServerSettings settings, string directory, CancellationToken stop)
    {
        using var telemetry = new ServerTelemetry(new TelemetrySettings(Environment.GetEnvironmentVariables()));
        await using var server = CreateServer(settings, telemetry);
        await using var host = new ServerHost(server, settings, telemetry.Loggers);
        await host.StartAsync(directory, stop);
        if (server.QdrantHttpAddress is { } rest) Console.WriteLine($"Listening for Qdrant's REST on {rest.OriginalString}");
        if (server.QdrantGrpcAddress is { } grpc) Console.WriteLine($"Listening for Qdrant's gRPC on {grpc.OriginalString}");
        Console.WriteLine(
            $"Listening for gRPC on {server.GrpcAddress.OriginalString}, HTTP on {server.HttpAddress.OriginalString}");
        Console.Write(host.Tour);
        await host.ServeAsync(stop);
    }

    private static WebServer CreateServer(ServerSettings settings, ServerTelemetry telemetry)
    {
        try
        {
            return new WebServer(settings, telemetry.Loggers, telemetry);
        }
        catch (FormatException error)
        {
            throw new BadSettingsException(error.Message);
        }
    }

    private static int Fail(int exitCode, IEnumerable<string> problems)
    {
        foreach (var problem in problems) Console.Error.WriteLine($"annserver: {problem}");
        return exitCode;
    }

    private sealed class BadSettingsException(string message) : Exception(message);
}
