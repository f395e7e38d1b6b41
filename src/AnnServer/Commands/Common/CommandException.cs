namespace AnnServer.Commands;

/// <summary>Ends a command with one line for the user, which should say how to mend it.</summary>
internal sealed class CommandException(string message, int code = ExitCode.Failed) : Exception(message)
{
    public int Code { get; } = code;

    public static CommandException Usage(string message) => new(message, ExitCode.BadUsage);
}
