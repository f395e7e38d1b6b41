using System.CommandLine;
using AnnServer.Commands;
using AnnServer.Hosting;

namespace AnnServer;

internal static class Program
{
    public static RootCommand CreateCommands() => new("A nearest-neighbour search server: ask for a recall, and get it.")
    {
        ServeCommand.Create(),
        HealthCommand.Create(),
        CreateCommand.Create(),
        ImportCommand.Create(),
        PatchCommand.Create(),
        WriteCommand.Create(),
        SearchCommand.Create(),
        QueryCommand.Create(),
        CountCommand.Create(),
        CountCommand.CreateFacet(),
        ScrollCommand.Create(),
        ExportCommand.Create(),
        MigrateCommand.Create(),
        DedupCommand.Create(),
        CollectionsCommand.Create(),
        CollectionsCommand.CreateDrop(),
        AliasCommand.Create(),
        ClusterCommand.Create(),
        PlanCommand.Create(),
        FeaturesCommand.Create(),
        BackupCommand.Create(),
        RestoreCommand.Create(),
        VerifyCommand.Create(),
        SalvageCommand.Create(),
    };

    private static Task<int> Main(string[] args) => CommandLine.RunAsync(CreateCommands(), args, Console.Out, Console.Error);
}
