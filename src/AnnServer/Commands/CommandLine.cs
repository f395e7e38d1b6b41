using System.CommandLine;
using System.CommandLine.Invocation;

namespace AnnServer.Commands;

internal static class CommandLine
{
    public static async Task<int> RunAsync(
        RootCommand root, string[] args, TextWriter output, TextWriter error, CancellationToken cancellation = default)
    {
        // An argument that starts with @ is text, not a file of more arguments.
        var arguments = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });

        // `serve` lets stray arguments through the parser only to refuse them itself, so its help must not offer them.
        arguments.CommandResult.Command.TreatUnmatchedTokensAsErrors = true;

        // Commands handle signals themselves, because the library would cut a shutdown short.
        var code = await arguments.InvokeAsync(
            new InvocationConfiguration { ProcessTerminationTimeout = null, Output = output, Error = error }, cancellation);
        return arguments.Action is ParseErrorAction ? ExitCode.BadUsage : code;
    }
}
