using System.CommandLine;
using System.Text;
using AnnServer.Engine.Backup;
using AnnServer.Storage.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary><c>annserver backup</c>: the file gets its name only once it has been synced, read back and found whole.</summary>
internal static class BackupCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "The file to write, or to replace" };
        var collections = new Option<string[]>("--collection")
        {
            HelpName = "NAME",
            Description = "A collection to back up; may be repeated. Without it, all",
        };
        return new Command("backup", "Write a running server's collections, as they are at one instant, to a file.")
        {
            file, collections,
        }.RunsConnected((invocation, connection) =>
            RunAsync(invocation, connection, invocation.Get(file), invocation.Get(collections) ?? []));
    }

    private static async Task RunAsync(Invocation invocation, Connection connection, string path, string[] collections)
    {
        if (path.Length == 0 || Directory.Exists(path)) throw CommandException.Usage($"'{path}' is not the name of a file.");
        var directory = Path.GetDirectoryName(Path.GetFullPath(path))!;
        if (!Directory.Exists(directory)) throw new CommandException($"There is no directory '{directory}'.");
        CheckIsReplaceable(path);

        var unfinished = Path.Combine(directory, $".annserver-backup-{Path.GetRandomFileName()}");
        try
        {
            await using var file = new FileStream(unfinished, PrivateFile());
            using var call = new BackupService.BackupServiceClient(connection.Invoker)
                .Backup(new() { Collections = { collections } }, cancellationToken: invocation.Stop);
            await foreach (var message in call.ResponseStream.ReadAllAsync(invocation.Stop))
                await file.WriteAsync(message.Data.Memory, invocation.Stop);
            file.Flush(flushToDisk: true);

            file.Position = 0;
            var contents = await BackupFile.VerifyAsync(file, invocation.Stop);
            var bytes = file.Length;
            file.Close();
            File.Move(unfinished, path, overwrite: true);
            new Disk().SyncDirectory(directory);
            BackupFile.List(contents, invocation.Output);
            invocation.Say($"Wrote {bytes} bytes to '{path}', and verified them.");
        }
        finally
        {
            File.Delete(unfinished);
        }
    }

    // A rename would replace a device such as /dev/stdout, or someone's document, as readily as last night's backup.
    private static void CheckIsReplaceable(string path)
    {
        var signature = Encoding.ASCII.GetBytes(BackupFormat.SignaturePrefix);
        var found = new FileInfo(path);
        if (!found.Exists) return;
        if (found.Length >= signature.Length && found.LinkTarget is null)
        {
            using var file = found.OpenRead();
            var start = new byte[signature.Length];
            file.ReadExactly(start);
            if (start.SequenceEqual(signature)) return;
        }
        else if (found is { Length: 0, LinkTarget: null } && !found.FullName.StartsWith("/dev/", StringComparison.Ordinal))
        {
            return;
        }
        throw new CommandException($"'{path}' exists and is not a backup file. Choose another name.");
    }

    private static FileStreamOptions PrivateFile()
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite };
        if (!OperatingSystem.IsWindows()) options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        return options;
    }
}
