using System.CommandLine;

namespace AnnServer.Settings;

internal static class SettingsReader
{
    /// <summary>
    /// Flags win over variables, and variables over the file. A bad value is a problem even where another source overrides it.
    /// </summary>
    public static (ServerSettings Settings, IReadOnlyList<string> Problems) Read(ParseResult arguments)
    {
        List<string> problems = [];
        var settings = Merge([.. EnvironmentSource.Read(problems), .. FlagSource.Read(arguments, problems)], problems);
        problems.AddRange(SharedPorts(settings));
        if (problems.Count == 0)
            problems.AddRange([.. settings.Access.Problems(settings.Host), .. ClusterSettings.Problems(settings)]);
        // After another problem, the directory may well be in a source that could not be read.
        if (settings is { DataDirectory: null, Demo: false } && problems.Count == 0)
        {
            problems.Add($"No data directory is set. Give {SettingTable.Data.Flag} DIR or {SettingTable.Data.Variable}, " +
                "or try --demo, which needs none.");
        }
        return (settings, problems);
    }

    private static IEnumerable<string> SharedPorts(ServerSettings settings)
    {
        (string Name, int? Number)[] ports =
        [
            ("grpc-port", settings.GrpcPort), ("http-port", settings.HttpPort),
            ("qdrant-grpc-port", settings.Qdrant.GrpcPort), ("qdrant-http-port", settings.Qdrant.HttpPort),
        ];
        return ports.Where(port => port.Number > 0).GroupBy(port => port.Number, port => port.Name)
            .Where(names => names.Count() > 1)
            .Select(names => $"{names.First()} and {names.Last()} are both {names.Key}; they must differ.");
    }

    /// <summary>Applies the file that the assignments name, and then them, in order.</summary>
    public static ServerSettings Merge(List<Assignment> assignments, List<string> problems)
    {
        if (assignments.FindLast(assignment => assignment.Setting == SettingTable.File) is { } file)
            assignments.InsertRange(0, FileSource.Read(file.Text, problems));

        var settings = new ServerSettings();
        foreach (var (setting, text, origin) in assignments)
        {
            try
            {
                settings = setting.Apply(settings, text);
            }
            catch (FormatException error)
            {
                problems.Add($"{origin} {error.Message}");
            }
        }
        return settings;
    }
}
