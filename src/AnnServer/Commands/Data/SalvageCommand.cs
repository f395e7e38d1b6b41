using System.CommandLine;
using AnnServer.Engine.Inspection;

namespace AnnServer.Commands;

internal static class SalvageCommand
{
    public static Command Create()
    {
        var from = new Argument<string>("FROM") { Description = "A stopped server's data directory, which stays as it is" };
        var to = new Argument<string>("TO") { Description = "An empty or new directory" };
        return new Command("salvage", "Copy what is intact in a damaged data directory to a new one, and say what is lost.")
        {
            from, to,
        }.Runs(invocation => RunAsync(invocation, invocation.Get(from), invocation.Get(to)));
    }

    private static async Task RunAsync(Invocation invocation, string from, string to)
    {
        if (from.Length == 0 || to.Length == 0) throw CommandException.Usage("FROM and TO must each name a directory.");
        Salvage.CheckTarget(from, to);
        using var inspector = new Inspector(from, invocation.Stop);
        await Salvage.CopyAsync(inspector, to);
        InspectionText.Print(inspector, invocation.Output);
        if (inspector.HasLosses)
        {
            throw new CommandException(
                $"'{to}' is ready to serve, but may lack writes. '{Path.Combine(to, Salvage.ListName)}' lists each point that "
                + "is known to be lost, or may be stale.",
                ExitCode.Incomplete);
        }
        invocation.Output.WriteLine($"'{TerminalText.Escape(to)}' is ready to serve. Nothing was lost.");
    }
}
