using System.Text.RegularExpressions;
using AnnServer.Engine;

namespace AnnServer.Settings;

/// <summary>Settings in ANNSERVER_* variables. An empty variable counts as unset.</summary>
internal static partial class EnvironmentSource
{
    /// <summary>Tells the other commands where the server is, and may well be set in the same shell.</summary>
    private const string ClientVariable = "ANNSERVER_SERVER";

    public static List<Assignment> Read(List<string> problems)
    {
        List<Assignment> assignments = [];
        foreach (var name in Environment.GetEnvironmentVariables().Keys.Cast<string>().Order(StringComparer.Ordinal))
        {
            if (!name.StartsWith(Setting.VariablePrefix, StringComparison.Ordinal)) continue;
            if (Environment.GetEnvironmentVariable(name) is not { Length: > 0 } text) continue;
            if (ServiceLink().IsMatch($"{name}={text}") || name == ClientVariable) continue;

            if (SettingTable.All.FirstOrDefault(setting => setting.Variable == name) is { } known)
                assignments.Add(new Assignment(known, text, name));
            else
                problems.Add(SettingTable.Unknown($"The variable {UserText.Quote(name)}", name, setting => setting.Variable));
        }
        return assignments;
    }

    /// <summary>What Kubernetes puts in every pod for a Service whose name starts with "annserver".</summary>
    [GeneratedRegex(@"^\w+(_SERVICE_(HOST|PORT\w*)=|_PORT_\d+_TCP\w*=|_PORT=tcp://)")]
    private static partial Regex ServiceLink();
}
