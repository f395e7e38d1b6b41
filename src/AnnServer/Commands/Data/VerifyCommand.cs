using System.CommandLine;
using AnnServer.Engine.Inspection;

namespace AnnServer.Commands;

internal static class VerifyCommand
{
    public static Command Create()
    {
        var path = new Argument<string?>("PATH")
        {
            Arity = ArgumentArity.ZeroOrOne,
            Description = "A stopped server's data directory, or a backup file",
        };
        var data = new Option<string>("--data") { HelpName = "DIR", Description = "The same as PATH" };
        return new Command("verify", "Check a data directory or a backup, and name all damage. Changes nothing.") { path, data }
            .Runs(invocation => (invocation.Get(path), invocation.Get(data)) switch
            {
                ([_, ..] one, null) => RunAsync(invocation, one),
                (null, [_, ..] one) => RunAsync(invocation, one),
                _ => throw CommandException.Usage("Name one data directory or backup file, as in `annserver verify DIR`."),
            });
    }

    private static async Task RunAsync(Invocation invocation, string path)
    {
        if (Directory.Exists(path))
        {
            using var inspector = new Inspector(path, invocation.Stop);
            inspector.Run();
            InspectionText.Print(inspector, invocation.Output);
            if (inspector.Findings.Count > 0)
                throw new CommandException($"'{path}' is damaged. `annserver salvage` copies what is intact to a new directory.");
        }
        else
        {
            if (!Path.Exists(path)) throw new CommandException($"There is no data directory or backup file at '{path}'.");
            await using var file = BackupFile.Open(path);
            BackupFile.List(await BackupFile.VerifyAsync(file, invocation.Stop), invocation.Output);
        }
        invocation.Output.WriteLine($"'{TerminalText.Escape(path)}' is intact.");
    }
}
