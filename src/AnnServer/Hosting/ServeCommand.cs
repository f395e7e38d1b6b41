using System.CommandLine;
using AnnServer.Admission;
using AnnServer.Cluster;
using AnnServer.Cluster.Membership;
using AnnServer.Demo;
using AnnServer.Engine;
using AnnServer.Peering;
using AnnServer.Settings;
using AnnServer.Telemetry;

namespace AnnServer.Hosting;

/// <summary><c>annserver serve</c>: opens the data, listens until a signal comes, and closes both in the reverse order.</summary>
internal static class ServeCommand
{
    private const int Success = 0;
    private const int CannotRun = 1;
    private const int BadSettings = 2;

    private static readonly TimeSpan QuickRecovery = TimeSpan.FromSeconds(1);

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
        var isNode = settings.Cluster.IsEnabled;
        if (!isNode) NodeIdentity.RefuseForLoneServer(directory);
        using var telemetry = new ServerTelemetry(new TelemetrySettings(Environment.GetEnvironmentVariables()));
        await using var server = CreateServer(settings, telemetry);
        var options = new EngineOptions
        {
            DataDirectory = directory,
            VectorsOnDisk = settings.VectorsOnDisk,
            HasExternalLog = isNode,
            RecallAuditShare = settings.RecallAuditShare,
            RecallAuditIdleShare = settings.RecallAuditIdleShare,
            Limits = settings.Limits,
            NewMergeAllowance = () => new MemoryTicket(server.Admission.Memory, isGrowth: false),
        };
        await using var database = await StartAsync(server, options, settings.Demo || isNode, telemetry.Loggers, stop);
        await using var member =
            isNode ? await ClusterMember.JoinAsync(settings, server, database, options, telemetry.Loggers, stop) : null;

        // The demo comes after the ports are bound, so that a server which cannot start adds nothing to the data.
        var tour = settings.Demo ? await DemoTour.RunAsync(database, server.HttpAddress, stop) : null;
        (server.Readiness.Node, server.Readiness.Database) = (member?.Node, database);
        Console.WriteLine(
            $"Listening for gRPC on {server.GrpcAddress.OriginalString}, HTTP on {server.HttpAddress.OriginalString}");
        Console.Write(tour);
        if (member is null) await server.WaitForShutdownAsync(stop);
        else await ServeUntilFaultAsync(server, member.Node.Fault, stop);
    }

    private static async Task ServeUntilFaultAsync(WebServer server, Task<ClusterFaultException> fault, CancellationToken stop)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var serving = server.WaitForShutdownAsync(end.Token);
        await Task.WhenAny(serving, fault);
        await end.CancelAsync();
        await serving;
        if (fault.IsCompleted) throw await fault;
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

    /// <summary>After a quick recovery the ports open ready. During a long one they open early, to answer probes.</summary>
    private static async Task<Database> StartAsync(
        WebServer server, EngineOptions options, bool hasMoreToDo, ILoggerFactory loggers, CancellationToken stop)
    {
        using var recovery = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var opening = OpenAsync(options, loggers, recovery.Token);
        if (await Task.WhenAny(opening, Task.Delay(QuickRecovery, stop)) == opening && await opening is var open && !hasMoreToDo)
            server.Readiness.Database = open;
        try
        {
            await server.StartAsync(stop);
        }
        catch
        {
            await recovery.CancelAsync();
            await ((Task)opening).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (opening.IsCompletedSuccessfully) await opening.Result.DisposeAsync();
            throw;
        }

        return await opening;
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

    private sealed class BadSettingsException(string message) : Exception(message);
}
