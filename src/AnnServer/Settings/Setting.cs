namespace AnnServer.Settings;

/// <param name="Name">The key in a settings file, from which the flag and the variable are named.</param>
/// <param name="Placeholder">Stands for the value in the help. Null for a switch, whose flag needs no value.</param>
/// <param name="Apply">Throws a <see cref="FormatException"/> that says what would be accepted.</param>
internal sealed record Setting(
    string Name, string? Placeholder, string Description, Func<ServerSettings, string, ServerSettings> Apply)
{
    public const string VariablePrefix = "ANNSERVER_";

    public string Flag => "--" + Name;

    public string Variable => VariablePrefix + Name.Replace('-', '_').ToUpperInvariant();
}

/// <summary>A value that one source gave to a setting, not yet checked.</summary>
/// <param name="Origin">Where it stood, as a message should say it.</param>
internal sealed record Assignment(Setting Setting, string Text, string Origin);
