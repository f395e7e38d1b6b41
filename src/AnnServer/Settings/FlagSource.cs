using System.CommandLine;
using System.CommandLine.Parsing;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>
/// Settings on the command line. The parser is told to accept anything, so that all problems are reported together.
/// </summary>
internal static class FlagSource
{
    public static void AddTo(Command command)
    {
        command.TreatUnmatchedTokensAsErrors = false;
        foreach (var setting in SettingTable.All)
        {
            Option option = setting.Placeholder is null
                ? new Option<bool>(setting.Flag)
                : new Option<string[]>(setting.Flag) { HelpName = setting.Placeholder, Arity = ArgumentArity.ZeroOrMore };
            option.Description = setting.Description;
            command.Add(option);
        }
    }

    public static List<Assignment> Read(ParseResult arguments, List<string> problems)
    {
        var unmatched = arguments.UnmatchedTokens;
        // A value is left out of the message, as it may be a key.
        var unknown = unmatched.Where((_, index) => !IsValueOfUnknownFlag(unmatched, index)).Select(token => token.Split('=')[0]);
        problems.AddRange(unknown.Select(name => SettingTable.Unknown(UserText.Quote(name), name, setting => setting.Flag)));

        List<Assignment> assignments = [];
        foreach (var setting in SettingTable.All)
        {
            if (arguments.GetResult(setting.Flag) is not OptionResult { Implicit: false } given) continue;
            var text = given.Tokens.Count > 0 ? given.Tokens[0].Value : setting.Placeholder is null ? "true" : null;
            if (given.Tokens.Count > 1) problems.Add($"{setting.Flag} is given more than once.");
            else if (text is null || IsFlag(text)) problems.Add($"{setting.Flag} must be followed by its {setting.Placeholder}.");
            else assignments.Add(new Assignment(setting, text, setting.Flag));
        }
        return assignments;
    }

    private static bool IsFlag(string token) => token.StartsWith("--", StringComparison.Ordinal);

    private static bool IsValueOfUnknownFlag(IReadOnlyList<string> unmatched, int index) =>
        index > 0 && IsFlag(unmatched[index - 1]) && !IsFlag(unmatched[index]);
}
