using System.Runtime.CompilerServices;
using AnnServer.Engine;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;
using RestoreChoice = AnnServer.Engine.Backup.RestoreChoice;

namespace AnnServer.Wire;

/// <summary>Carries a backup's bytes in the API's messages.</summary>
internal static class BackupStreams
{
    private const int MessageBytes = 1 << 20;

    /// <summary>Has copied the bytes by the time that it completes.</summary>
    public static async Task SendAsync(
        this IServerStreamWriter<BackupResponse> replies, ReadOnlyMemory<byte> piece, CancellationToken cancellation)
    {
        for (var start = 0; start < piece.Length; start += MessageBytes)
        {
            var data = UnsafeByteOperations.UnsafeWrap(piece.Slice(start, Math.Min(MessageBytes, piece.Length - start)));
            await replies.WriteAsync(new() { Data = data }, cancellation);
        }
    }

    /// <summary>Reads the first message.</summary>
    public static async Task<(RestoreChoice[] Choices, IAsyncEnumerable<ReadOnlyMemory<byte>> Backup)> OpenAsync(
        this IAsyncStreamReader<RestoreRequest> requests, CancellationToken cancellation)
    {
        if (!await requests.MoveNext(cancellation))
            throw EngineException.Invalid("The stream is empty; send a backup in the field data.");
        return ([.. requests.Current.Collections.Select(ToModel)], ReadData(requests, cancellation));
    }

    private static RestoreChoice ToModel(V1.RestoreChoice choice) =>
        new(choice.Name, choice.NewName, choice.HasShards ? choice.Shards : null, choice.HasReplicas ? choice.Replicas : null);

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
