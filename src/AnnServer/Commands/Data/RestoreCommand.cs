using System.CommandLine;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Commands;

internal static class RestoreCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "What `annserver backup` wrote" };
        var collections = new Option<string[]>("--collection")
        {
            HelpName = "NAME[=NEW]",
            Description = "A collection to restore, under a new name if one is given; may be repeated. Without it, all",
        };
        return new Command("restore", "Create collections on a running server from a backup: all of them, or none.")
        {
            file, collections,
        }.RunsConnected((invocation, connection) =>
            RunAsync(invocation, connection, invocation.Get(file), [.. (invocation.Get(collections) ?? []).Select(ParseChoice)]));
    }

    private static RestoreChoice ParseChoice(string text) => text.Split('=') switch
    {
        [[_, ..] name] => new() { Name = name },
        [[_, ..] name, [_, ..] newName] => new() { Name = name, NewName = newName },
        _ => throw CommandException.Usage($"--collection takes NAME or NAME=NEW, not '{text}'."),
    };

    private static async Task RunAsync(Invocation invocation, Connection connection, string path, RestoreChoice[] choices)
    {
        await using var file = BackupFile.Open(path);
        using var call = new BackupService.BackupServiceClient(connection.Invoker).Restore(cancellationToken: invocation.Stop);
        try
        {
            await call.RequestStream.WriteAsync(new() { Collections = { choices } }, invocation.Stop);
            await foreach (var piece in BackupFile.ReadAsync(file, invocation.Stop))
                await call.RequestStream.WriteAsync(new() { Data = UnsafeByteOperations.UnsafeWrap(piece) }, invocation.Stop);
            await call.RequestStream.CompleteAsync();
        }
        catch (RpcException)
        {
            // The server has ended the call, and its response says why.
        }
        foreach (var collection in (await call).Collections)
            invocation.Output.WriteLine($"{TerminalText.Escape(collection.Name)}: {collection.PointCount} points");
    }
}
