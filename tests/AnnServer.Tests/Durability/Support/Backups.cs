using Google.Protobuf;

namespace AnnServer.Tests.Durability;

internal static class Backups
{
    public static AsyncServerStreamingCall<BackupResponse> StartBackup(this ServerConnection connection, params string[] names) =>
        new BackupService.BackupServiceClient(connection.Channel).Backup(new() { Collections = { names } }, Options);

    public static AsyncClientStreamingCall<RestoreRequest, RestoreResponse> StartRestore(this ServerConnection connection) =>
        new BackupService.BackupServiceClient(connection.Channel).Restore(Options);

    public static async Task<byte[]> BackupAsync(this ServerConnection connection, params string[] names)
    {
        using var call = connection.StartBackup(names);
        return await ReadRestAsync(call);
    }

    public static async Task<byte[]> ReadRestAsync(AsyncServerStreamingCall<BackupResponse> call)
    {
        using var bytes = new MemoryStream();
        await foreach (var message in call.ResponseStream.ReadAllAsync(Cancellation)) message.Data.WriteTo(bytes);
        return bytes.ToArray();
    }

    /// <summary>The messages are cut at places that have nothing to do with the frames.</summary>
    public static async Task<IList<Collection>> RestoreAsync(
        this ServerConnection connection, byte[] backup, params (string Name, string NewName)[] choices)
    {
        using var call = connection.StartRestore();
        try
        {
            await call.RequestStream.WriteAsync(Choose(choices), Cancellation);
            foreach (var piece in backup.Chunk(100_003))
                await call.RequestStream.WriteAsync(new() { Data = ByteString.CopyFrom(piece) }, Cancellation);
            await call.RequestStream.CompleteAsync();
        }
        catch (Exception error) when (error is RpcException or IOException)
        {
            // The response says why the call ended.
        }
        return (await call).Collections;
    }

    public static RestoreRequest Choose(params (string Name, string NewName)[] choices) =>
        new() { Collections = { choices.Select(choice => new RestoreChoice { Name = choice.Name, NewName = choice.NewName }) } };

    public static async Task<string[]> NamesAsync(this ServerConnection connection) =>
        [.. (await connection.Collections.ListCollectionsAsync(new(), Options)).Collections.Select(found => found.Name)];
}
