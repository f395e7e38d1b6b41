using AnnServer.Cluster.Nats;
using AnnServer.Storage.Files;
using Google.Protobuf;

namespace AnnServer.Cluster.Log;

/// <param name="Shard">Null for every shard.</param>
internal readonly record struct Payload(int? Shard, ReadOnlyMemory<byte> Bytes);

/// <summary>
/// Gets a write past JetStream's limit on a message. A small one travels in its record. A large one goes first, in parts, to a
/// stream of its own, where only the nodes that need a part read it. Parts mean nothing until a record names them.
/// </summary>
internal sealed class PieceStore(MessageStream parts)
{
    // A part is read back in base64, and must still fit in the 1 MB that NATS allows by default.
    private const int InlineBytes = 32 << 10;
    private const int PartBytes = 512 << 10;
    private const int PartsAtOnce = 4;

    public MessageStream Stream => parts;

    public async Task<Piece[]> StageAsync(IReadOnlyList<Payload> payloads, CancellationToken cancellation)
    {
        var isInline = payloads.Sum(payload => (long)payload.Bytes.Length) <= InlineBytes;
        var pieces = new Piece[payloads.Count];
        List<(Piece Piece, int Place, ReadOnlyMemory<byte> Bytes)> uploads = [];
        foreach (var (i, (shard, bytes)) in payloads.Index())
        {
            var piece = pieces[i] = new() { Size = bytes.Length, Crc32C = Crc32C.Of(bytes.Span) };
            if (shard is { } one) piece.Shard = one;
            if (isInline) piece.Content = ByteString.CopyFrom(bytes.Span);
            for (var start = 0; !isInline && start < bytes.Length; start += PartBytes)
            {
                uploads.Add((piece, piece.Parts.Count, bytes.Slice(start, Math.Min(PartBytes, bytes.Length - start))));
                piece.Parts.Add(0);
            }
        }

        if (isInline) return pieces;
        await Parallel.ForEachAsync(uploads, Window(cancellation), async (upload, stop) =>
        {
            // A repetition leaves a copy that no record names.
            var (number, _) = await NatsLink.RetryAsync(attempt => parts.AppendAsync(upload.Bytes, id: null, attempt), stop);
            upload.Piece.Parts[upload.Place] = number;
        });
        return pieces;
    }

    /// <exception cref="TrimmedException"/>
    public async Task<ReadOnlyMemory<byte>> FetchAsync(Piece piece, CancellationToken cancellation)
    {
        var bytes = piece.Content.Memory;
        if (piece.Parts.Count > 0)
        {
            var whole = GC.AllocateUninitializedArray<byte>(piece.Size);
            await Parallel.ForAsync(0, piece.Parts.Count, Window(cancellation), async (place, stop) =>
                (await parts.ReadAsync(piece.Parts[place], stop)).CopyTo(whole.AsMemory(place * PartBytes)));
            bytes = whole;
        }
        return Crc32C.Of(bytes.Span) == piece.Crc32C
            ? bytes
            : throw new EngineException(ErrorReason.DataDamaged, "A write that JetStream returned fails its checksum.");
    }

    private static ParallelOptions Window(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = PartsAtOnce, CancellationToken = cancellation };
}
