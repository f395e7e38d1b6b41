using System.CommandLine;

namespace AnnServer.Commands;

/// <summary>One run of a command: its arguments, where it prints, and its interruption.</summary>
internal sealed class Invocation(ParseResult arguments, CancellationToken stop)
{
    public ParseResult Arguments => arguments;

    public CancellationToken Stop => stop;

    /// <summary>For results.</summary>
    public TextWriter Output => arguments.InvocationConfiguration.Output;

    /// <summary>For everything else, so that a pipe gets only results.</summary>
    public TextWriter Error => arguments.InvocationConfiguration.Error;

    public bool OutputIsTerminal => Output == Console.Out && !Console.IsOutputRedirected;

    /// <summary>Whether a line on standard error can be drawn over.</summary>
    public bool ErrorIsTerminal =>
        Error == Console.Error && !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public T? Get<T>(Option<T> option) => arguments.GetValue(option);

    public T Get<T>(Argument<T> argument) => arguments.GetValue(argument)!;

    public bool Has(Option option) => arguments.GetResult(option) is { Implicit: false };

    /// <summary>Tells the user something on standard error, as one harmless line.</summary>
    public void Say(string message) =>
        Error.WriteLine($"{(ErrorIsTerminal ? ProgressBar.ClearLine : "")}annserver: {TerminalText.Escape(message)}");
}
