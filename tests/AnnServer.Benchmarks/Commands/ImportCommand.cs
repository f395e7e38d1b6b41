using System.CommandLine;
using AnnServer.Benchmarks.Serving;

namespace AnnServer.Benchmarks.Commands;

internal static class ImportCommand
{
    public static Command Create()
    {
        var command = new Command("import", "Measure annserver import of a .npy file against plain gRPC, and its memory.");
        SetOptions.AddTo(command);
        command.SetAction((parsed, cancellation) => ImportRun.RunAsync(SetOptions.Read(parsed), cancellation));
        return command;
    }
}
