using System.CommandLine;
using AnnServer.Engine;
using AnnServer.Files;
using AnnServer.Hosting;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Gives a command Ctrl+C, and turns its failures into one line and an exit code.</summary>
internal static class CommandRunner
{
    // A read from a pipe cannot be cancelled, so an interrupted command gets only this long to tidy up.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    /// <summary>Sets the action of a command that needs no server.</summary>
    public static Command Runs(this Command command, Func<Invocation, Task> action)
    {
        command.SetAction((arguments, cancellation) => RunAsync(arguments, action, cancellation));
        return command;
    }

    /// <summary>Adds the options that name a server, and sets an action that is given a connection to it.</summary>
    public static Command RunsConnected(this Command command, Func<Invocation, Connection, Task> action)
    {
        var options = new ConnectionOptions(command);
        return command.Runs(async invocation =>
        {
            using var connection = options.Connect(invocation);
            try
            {
                await action(invocation, connection);
            }
            catch (RpcException error) when (!invocation.Stop.IsCancellationRequested)
            {
                throw RpcFailure.Explain(error, connection);
            }
        });
    }

    private static async Task<int> RunAsync(ParseResult arguments, Func<Invocation, Task> action, CancellationToken cancellation)
    {
        using var signal = new StopSignal();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(signal.Token, cancellation);
        var invocation = new Invocation(arguments, stop.Token);
        var running = Task.Run(() => action(invocation), CancellationToken.None);
        try
        {
            await running.WaitAsync(stop.Token);
            return ExitCode.Success;
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            await running.WaitAsync(Grace, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            invocation.Say("Interrupted.");
            return ExitCode.Interrupted;
        }
        catch (Exception error)
            when (error is CommandException or EngineException or BadFileException or IOException or UnauthorizedAccessException)
        {
            invocation.Say(error.Message);
            return (error as CommandException)?.Code ?? ExitCode.Failed;
        }
    }
}
