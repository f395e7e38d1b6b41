using AnnServer.Engine;
using AnnServer.Engine.Backup;
using Google.Protobuf;

namespace AnnServer.Wire;

/// <summary>Carries a backup's bytes in the API's messages.</summary>
internal static class BackupStreams
{
    private const int MessageBytes = 1 << 20;

    /// <summary>Each message borrows its bytes, and is valid until the next is asked for.</summary>
    public static async IAsyncEnumerable<V1.BackupResponse> ToWire(this IAsyncEnumerable<ReadOnlyMemory<byte>> pieces)
    {
        await foreach (var piece in pieces)
        {
            for (var start = 0; start < piece.Length; start += MessageBytes)
            {
                var part = piece.Slice(start, Math.Min(MessageBytes, piece.Length - start));
                yield return new() { Data = UnsafeByteOperations.UnsafeWrap(part) };
            }
        }
    }

    /// <summary>Reads the first message now, and the rest as the backup is read.</summary>
    /// <param name="readNext">Returns null at the end.</param>
    public static async Task<RestoreRequest> OpenAsync(Func<Task<V1.RestoreRequest?>> readNext)
    {
        var first = await readNext()
            ?? throw EngineException.InvalidField("data", "The stream is empty; send a backup in the field data.");
        return new(ReadDataAsync(first, readNext), [.. first.Collections.Select(ToModel)]);
    }

    private static RestoreChoice ToModel(V1.RestoreChoice choice) =>
        new(choice.Name, choice.NewName, choice.HasShards ? choice.Shards : null, choice.HasReplicas ? choice.Replicas : null);

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadDataAsync(
        V1.RestoreRequest first, Func<Task<V1.RestoreRequest?>> readNext)
    {
        yield return first.Data.Memory;
        while (await readNext() is { } message)
        {
            if (message.Collections.Count > 0)
            {
                throw EngineException.InvalidField(
                    "collections", "collections is set in a later message; set it only in the first.");
            }
            yield return message.Data.Memory;
        }
    }
}
