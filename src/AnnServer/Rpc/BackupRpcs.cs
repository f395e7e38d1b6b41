using AnnServer.Engine;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class BackupRpcs(Database database) : BackupService.BackupServiceBase
{
    public override async Task Backup(
        BackupRequest request, IServerStreamWriter<BackupResponse> responseStream, ServerCallContext context)
    {
        using var backup = await database.StartBackupAsync(request.Collections, context.CancellationToken);
        foreach (var piece in backup.Write(context.CancellationToken))
            await responseStream.SendAsync(piece, context.CancellationToken);
    }

    public override async Task<RestoreResponse> Restore(
        IAsyncStreamReader<RestoreRequest> requestStream, ServerCallContext context)
    {
        var (choices, backup) = await requestStream.OpenAsync(context.CancellationToken);
        var restored = await database.RestoreAsync(backup, choices, context.CancellationToken);
        return new RestoreResponse { Collections = { restored.Select(info => info.ToWire()) } };
    }
}
