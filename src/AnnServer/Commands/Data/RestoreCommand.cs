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
        var command = new Command("restore", "Create collections on a running server from a backup: all of them, or none.")
        {
            file, collections,
        };
        var placement = new PlacementOptions(command, "by default as in the backup", "by default as in the backup");
        return command.RunsConnected(async (invocation, connection) =>
        {
            RestoreChoice[] choices = [.. (invocation.Get(collections) ?? []).Select(ParseChoice)];
            await using var backup = BackupFile.Open(invocation.Get(file));
            var (shards, replicas) = placement.Read(invocation);
            if (choices.Length == 0 && (shards ?? replicas) is not null) choices = await ChooseAllAsync(backup, invocation.Stop);
            foreach (var choice in choices)
            {
                if (shards is not null) choice.Shards = shards.Value;
                if (replicas is not null) choice.Replicas = replicas.Value;
            }
            await RunAsync(invocation, connection, backup, choices);
        });
    }

    private static RestoreChoice ParseChoice(string text) => text.Split('=') switch
    {
        [[_, ..] name] => new() { Name = name },
        [[_, ..] name, [_, ..] newName] => new() { Name = name, NewName = newName },
        _ => throw CommandException.Usage($"--collection takes NAME or NAME=NEW, not '{text}'."),
    };

    /// <summary>The request can change a collection's settings only by its name.</summary>
    private static async Task<RestoreChoice[]> ChooseAllAsync(Stream file, CancellationToken stop) => file.CanSeek
        ? [.. (await BackupFile.PeekAsync(file, stop)).Select(listed => new RestoreChoice { Name = listed.Entry.Name })]
        : throw CommandException.Usage("For a backup from a pipe, --shards and --replicas need each --collection named.");

    private static async Task RunAsync(Invocation invocation, Connection connection, Stream file, RestoreChoice[] choices)
    {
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
