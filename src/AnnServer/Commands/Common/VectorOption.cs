using System.CommandLine;
using System.Globalization;
using AnnServer.Files;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>--vector NAME,SETTING=VALUE,...: describes a named vector, by the words of the options for the unnamed one.</summary>
internal static class VectorOption
{
    private const string Settings = "metric, dimension, kind, words, characters and stemming";

    public static Option<string[]> Create(string description) =>
        Flags.Texts("--vector", "NAME,SETTING=VALUE", $"{description}. Its settings are {Settings}. Repeat it for more");

    public static Option<Stemming?> StemmingOption() =>
        Flags.Choice<Stemming>("--stemming", "LANGUAGE", "Under bm25, reduce words to their stems");

    public static NamedVector[] Parse(string[]? descriptions)
    {
        var vectors = Array.ConvertAll(descriptions ?? [], Parse);
        return vectors.CountBy(vector => vector.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice
            ? throw CommandException.Usage($"--vector describes {UserText.Quote(twice)} twice.")
            : vectors;
    }

    /// <summary>The options of <c>create</c> that make this vector, quoted for a shell.</summary>
    public static string Spell(string name, VectorSettings vector)
    {
        List<(string Name, string Value)> settings = [("metric", Flags.Spell(vector.Metric))];
        if (vector.DataKind == DataKind.Sparse) settings.Add(("kind", Flags.Spell(vector.DataKind)));
        if (vector.Dimension > 0) settings.Add(("dimension", $"{vector.Dimension}"));
        if (vector.Tokenizer is { HasWords: true }) settings.Add(("words", $"{vector.Tokenizer.Words}"));
        if (vector.Tokenizer is { HasCharacters: true }) settings.Add(("characters", $"{vector.Tokenizer.Characters}"));
        if (vector.Stemming != Stemming.Unspecified) settings.Add(("stemming", Flags.Spell(vector.Stemming)));
        if (name == "") return string.Join(' ', settings.Select(setting => $"--{setting.Name} {setting.Value}"));
        var isPlain = name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_');
        var written = isPlain ? name : $"'{JsonText.Quote(name, alsoEscaped: "'")}'";
        return $"--vector {written},{string.Join(',', settings.Select(setting => $"{setting.Name}={setting.Value}"))}";
    }

    private static NamedVector Parse(string description)
    {
        if (CommaList.Split(description) is not [{ Length: > 0 } name, .. var settings] || name is "\"\""
            || (name[0] != '"' && name.Contains('=')))
        {
            throw CommandException.Usage(
                $"--vector takes a name and then settings, such as body,metric=bm25; not {UserText.Quote(description)}.");
        }

        var vector = new VectorSettings();
        string? column = null;
        foreach (var setting in settings)
        {
            switch (setting.Split('=', 2, StringSplitOptions.TrimEntries))
            {
                case ["metric", var text]: vector.Metric = ToChoice<Metric>(setting, text); break;
                case ["kind", var text]: vector.DataKind = ToChoice<DataKind>(setting, text); break;
                case ["stemming", var text]: vector.Stemming = ToChoice<Stemming>(setting, text); break;
                case ["dimension", var text]: vector.Dimension = ToCount(setting, text); break;
                case ["words", var text]: vector.Tokenizer = new() { Words = ToCount(setting, text) }; break;
                case ["characters", var text]: vector.Tokenizer = new() { Characters = ToCount(setting, text) }; break;
                case ["column", var text]: column = CommaList.Unquote(text); break;
                default: throw Refuse(setting, $"is no SETTING=VALUE. The settings are {Settings}, and for import column");
            }
        }
        return new(CommaList.Unquote(name), vector, column);
    }

    private static T ToChoice<T>(string setting, string text)
        where T : struct, Enum => Flags.Find(text, Flags.Choices<T>())
            ?? throw Refuse(setting, $"takes one of {string.Join(", ", Flags.Choices<T>().Select(Flags.Spell))}");

    private static uint ToCount(string setting, string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            ? (uint)count
            : throw Refuse(setting, "takes a whole number");

    private static CommandException Refuse(string setting, string problem) =>
        CommandException.Usage($"In --vector, {UserText.Quote(setting)} {problem}.");
}
