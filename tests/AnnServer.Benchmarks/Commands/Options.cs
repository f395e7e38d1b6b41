using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;
using AnnServer.Benchmarks.Contenders;

namespace AnnServer.Benchmarks.Commands;

/// <summary>Options that several commands share, and kinds of option that check their values.</summary>
internal static class Options
{
    public static Option<DirectoryInfo> Output { get; } =
        new("--output") { Description = "The folder for results.", DefaultValueFactory = _ => new("artifacts/benchmarks") };

    public static Option<DirectoryInfo> Cache { get; } =
        new("--cache") { Description = "The folder for the peers' indexes.", DefaultValueFactory = _ => new("artifacts/peers") };

    public static Option<ContenderKind[]> Contenders { get; } = Choices<ContenderKind>("--contenders", "Who takes part.");

    /// <summary>Creates it now, so that a bad path fails before the run.</summary>
    public static DirectoryInfo OutputFolder(ParseResult parsed) =>
        Directory.CreateDirectory(parsed.GetRequiredValue(Output).FullName);

    /// <summary>Any of an enum's members, separated by commas. Read it with <see cref="Chosen"/>.</summary>
    public static Option<T[]> Choices<T>(string name, string description)
        where T : struct, Enum
    {
        var names = Enum.GetNames<T>();
        var list = string.Join(',', names).ToLowerInvariant();
        return new Option<T[]>(name)
        {
            Description = $"{description} Any of {list}; all by default.",
            HelpName = "a,b",
            CustomParser = result => ParseList(result, $"any of {list}", word =>
                names.Contains(word, StringComparer.OrdinalIgnoreCase) ? Enum.Parse<T>(word, ignoreCase: true) : (T?)null),
        };
    }

    /// <summary>Any of these names, separated by commas, in either case.</summary>
    public static Option<string[]> Names(string name, string description, IEnumerable<string> names)
    {
        string[] known = [.. names.Select(one => one.ToLowerInvariant())];
        var list = string.Join(',', known);
        return new Option<string[]>(name)
        {
            Description = $"{description} Any of {list}.",
            HelpName = "a,b",
            CustomParser = result => Array.ConvertAll(ParseList(result, $"any of {list}", Place), place => known[place]),
        };

        int? Place(string word) => Array.IndexOf(known, word.ToLowerInvariant()) is >= 0 and var place ? place : null;
    }

    public static T[] Chosen<T>(ParseResult parsed, Option<T[]> option)
        where T : struct, Enum => parsed.GetValue(option) is [_, ..] chosen ? chosen : Enum.GetValues<T>();

    public static Option<T?> Number<T>(string name, string description, string accepted, Func<T, bool> accepts)
        where T : struct, INumber<T> => new(name)
        {
            Description = description,
            CustomParser = result => Parse(result, result.Tokens[0].Value, accepted, word => ParseNumber(word, accepts)),
        };

    public static Option<int?> Count(string name, string description) =>
        Number<int>(name, description, "a whole number from 1 up", value => value >= 1);

    public static Option<int[]> Counts(string name, string description, int least) => new(name)
    {
        Description = description,
        HelpName = "m,n",
        CustomParser = result =>
            ParseList(result, $"whole numbers from {least} up", word => ParseNumber<int>(word, n => n >= least)),
    };

    private static T? ParseNumber<T>(string word, Func<T, bool> accepts)
        where T : struct, INumber<T> =>
        T.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && T.IsFinite(value) && accepts(value)
            ? value
            : null;

    private static T[] ParseList<T>(ArgumentResult result, string accepted, Func<string, T?> parse)
        where T : struct =>
        [.. Words(result).Select(word => Parse(result, word, accepted, parse)).OfType<T>()];

    private static IEnumerable<string> Words(ArgumentResult result) => result.Tokens.SelectMany(token => token.Value.Split(','));

    private static T? Parse<T>(ArgumentResult result, string word, string accepted, Func<string, T?> parse)
        where T : struct
    {
        var value = parse(word);
        var name = ((OptionResult)result.Parent!).Option.Name;
        if (value is null) result.AddError($"{name} takes {accepted}, not {BenchmarkException.Quote(word)}.");
        return value;
    }
}
