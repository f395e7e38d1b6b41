using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Text.Json;
using AnnServer.Engine;

namespace AnnServer.Commands;

/// <summary>Makes options that say what they take when given something else.</summary>
internal static class Flags
{
    public static Argument<string> CollectionName() => new("NAME") { Description = "The collection" };

    public static Option<bool> Json() => Switch("--json", "Print JSON, one object to a line");

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    /// <summary>It may be given many times.</summary>
    public static Option<string[]> Texts(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description, Arity = ArgumentArity.OneOrMore };

    // The library's own parser would read 0,5 as 5.
    public static Option<T?> Number<T>(string name, string value, string description)
        where T : struct, INumber<T> => Parsed(name, value, description,
            typeof(T) == typeof(double) ? "a number, such as 0.5" : "a whole number, 0 or more",
            text => T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && T.IsFinite(number)
                && (typeof(T) == typeof(double) || number >= T.Zero) ? number : (T?)null);

    /// <summary>Takes an enum's members as <see cref="Spell"/> writes them, in any letter case.</summary>
    public static Option<T?> Choice<T>(string name, string value, string description, params T[] choices)
        where T : struct, Enum
    {
        if (choices.Length == 0) choices = Choices<T>();
        var names = string.Join(", ", choices.Select(Spell));
        return Parsed(name, value, $"{description}. One of {names}", $"one of {names}", text => Find(text, choices));
    }

    public static T[] Choices<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Where(choice => Spell(choice) != "unspecified")];

    public static T? Find<T>(string text, T[] choices)
        where T : struct, Enum => choices.Cast<T?>()
            .FirstOrDefault(choice => Spell(choice!.Value).Equals(text.Replace('_', '-'), StringComparison.OrdinalIgnoreCase));

    /// <summary>The values of an option such as --set KEY=VALUE, each parted at its first sign.</summary>
    public static IEnumerable<(string Name, string Text)> Pairs(Invocation invocation, Option<string[]> option) =>
        (invocation.Get(option) ?? []).Select(pair => pair.Split('=', 2) is [var name, var text]
            ? (name, text)
            : throw CommandException.Usage($"{option.Name} takes {option.HelpName}, not {UserText.Quote(pair)}."));

    /// <param name="parse">Gives null for what it does not accept.</param>
    public static Option<T> Parsed<T>(string name, string value, string description, string accepted, Func<string, T> parse) =>
        new(name)
        {
            HelpName = value,
            Description = description,
            CustomParser = result =>
            {
                var parsed = parse(result.Tokens[0].Value);
                if (parsed is null) result.AddError($"{name} takes {accepted}, not {UserText.Quote(result.Tokens[0].Value)}.");
                return parsed;
            },
        };

    public static void AddAll(this Command command, params Symbol[] symbols)
    {
        foreach (var argument in symbols.OfType<Argument>()) command.Add(argument);
        foreach (var option in symbols.OfType<Option>()) command.Add(option);
    }

    public static T Required<T>(this T option)
        where T : Option
    {
        option.Required = true;
        return option;
    }

    /// <summary>InnerProduct becomes inner-product.</summary>
    public static string Spell<T>(T choice)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static void RefuseTogether(this Invocation invocation, params Option[] options)
    {
        if (options.Where(invocation.Has).ToList() is [var first, var second, ..])
            throw CommandException.Usage($"Give {first.Name} or {second.Name}, but not both.");
    }
}
