using System.CommandLine;
using AnnServer.Demo;
using AnnServer.Engine;
using AnnServer.Settings;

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
        catch (Exception error) when (error is EngineException or IOException or UnauthorizedAccessException)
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
        using var loggers = ConsoleLogging.CreateFactory();
        await using var database = await OpenAsync(
            new() { DataDirectory = directory, VectorsOnDisk = settings.VectorsOnDisk, Limits = settings.Limits }, loggers, stop);
        await using var server = new WebServer(settings, database, loggers);
        await server.StartAsync(stop);

        // The demo comes after the ports are bound, so that a server which cannot start adds nothing to the data.
        var tour = settings.Demo ? await DemoTour.RunAsync(database, server.GrpcEndPoint, stop) : null;
        Console.WriteLine($"Listening for gRPC on http://{server.GrpcEndPoint}, HTTP on http://{server.HttpEndPoint}");
        Console.Write(tour);
        await server.WaitForShutdownAsync(stop);
    }

    private static async Task<Database> OpenAsync(EngineOptions options, ILoggerFactory loggers, CancellationToken stop)
    {
        try
        {
            return await Database.OpenAsync(options, loggers, stop);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot open the data directory {options.DataDirectory}: {error.Message}", error);
        }
    }

    private static int Fail(int exitCode, IEnumerable<string> problems)
    {
        foreach (var problem in problems) Console.Error.WriteLine($"annserver: {problem}");
        return exitCode;
    }
}
