using System.Runtime.CompilerServices;
using AnnServer.Engine;
using AnnServer.Rpc.Conversion;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class BackupRpcs(Database database) : BackupService.BackupServiceBase
{
    private const int MessageBytes = 1 << 20;

    public override async Task Backup(
        BackupRequest request, IServerStreamWriter<BackupResponse> responseStream, ServerCallContext context)
    {
        using var backup = await database.StartBackupAsync(request.Collections, context.CancellationToken);
        foreach (var piece in backup.Write(context.CancellationToken))
        {
            for (var start = 0; start < piece.Length; start += MessageBytes)
            {
                // The write has copied the bytes by the time that it completes.
                var data = UnsafeByteOperations.UnsafeWrap(piece.Slice(start, Math.Min(MessageBytes, piece.Length - start)));
                await responseStream.WriteAsync(new() { Data = data }, context.CancellationToken);
            }
        }
    }

    public override async Task<RestoreResponse> Restore(
        IAsyncStreamReader<RestoreRequest> requestStream, ServerCallContext context)
    {
        if (!await requestStream.MoveNext(context.CancellationToken))
            throw EngineException.Invalid("The stream is empty; send a backup in the field data.");
        var restored = await database.RestoreAsync(
            ReadData(requestStream, context.CancellationToken),
            [.. requestStream.Current.Collections.Select(choice => new Engine.Backup.RestoreChoice(choice.Name, choice.NewName))],
            context.CancellationToken);
        return new RestoreResponse { Collections = { restored.Select(info => info.ToWire()) } };
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadData(
        IAsyncStreamReader<RestoreRequest> requests, [EnumeratorCancellation] CancellationToken cancellation)
    {
        yield return requests.Current.Data.Memory;
        while (await requests.MoveNext(cancellation))
        {
            if (requests.Current.Collections.Count > 0)
                throw EngineException.Invalid("collections is set in a later message; set it only in the first.");
            yield return requests.Current.Data.Memory;
        }
    }
}
