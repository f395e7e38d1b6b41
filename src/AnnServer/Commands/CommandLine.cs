using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;

namespace AnnServer.Commands;

internal static class CommandLine
{
    public static async Task<int> RunAsync(
        RootCommand root, string[] args, TextWriter output, TextWriter error, CancellationToken cancellation = default)
    {
        // An argument that starts with @ is text, not a file of more arguments.
        var arguments = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        var command = arguments.CommandResult.Command;
        if (arguments.Action is ParseErrorAction && arguments.Tokens.Count > 0) return Refuse(arguments, args, error);

        // `serve` lets stray arguments through the parser only to refuse them itself, so its help must not offer them.
        command.TreatUnmatchedTokensAsErrors = true;

        // Commands handle signals themselves, because the library would cut a shutdown short.
        var code = await arguments.InvokeAsync(
            new InvocationConfiguration { ProcessTerminationTimeout = null, Output = output, Error = error }, cancellation);
        if (arguments.Action is HelpAction && command is CommandWithExamples { Examples: var examples })
            await output.WriteLineAsync($"Examples:\n{string.Join('\n', examples.Select(example => $"  annserver {example}"))}");
        return arguments.Action is ParseErrorAction ? ExitCode.BadUsage : code;
    }

    private static int Refuse(ParseResult arguments, string[] args, TextWriter error)
    {
        List<string> path = [];
        for (var result = arguments.CommandResult; result.Parent is CommandResult parent; result = parent)
            path.Insert(0, result.Command.Name);

        // A command that takes no key would repeat one as an unknown argument.
        var key = args.SkipWhile(word => word != "--api-key").Skip(1).Concat(args.Where(IsKeyOption).Select(word => word[10..]));
        var message = key.Where(secret => secret.Length > 0).Aggregate(
            arguments.Errors[0].Message, (text, secret) => text.Replace(secret, "KEY", StringComparison.Ordinal));
        error.WriteLine($"annserver: {TerminalText.Escape(message)} See `{string.Join(' ', ["annserver", .. path, "--help"])}`.");
        return ExitCode.BadUsage;

        static bool IsKeyOption(string word) => word.StartsWith("--api-key", StringComparison.Ordinal) && word.Length > 10;
    }
}
