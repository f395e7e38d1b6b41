using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;
using AnnServer.Cluster.Nats;
using AnnServer.Cluster.State;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Reading;
using NATS.Client.Core;
using NATS.Client.ObjectStore;

namespace AnnServer.Cluster.Replicas;

/// <summary>
/// Snapshots in JetStream's object store. Each passes through a file, so that neither NATS nor the shard waits for the other.
/// </summary>
/// <param name="directory">For those files, which have no name once they are open.</param>
internal sealed class SnapshotStore(INatsObjStore objects, MessageStream stream, string directory)
{
    private const int PieceBytes = 1 << 20;

    /// <summary>The one that backs the object store.</summary>
    public MessageStream Stream => stream;

    public static async Task<SnapshotStore> OpenAsync(NatsLink link, string directory, CancellationToken cancellation)
    {
        var stores = new NatsObjContext(link.JetStream);
        var name = $"{link.Prefix}-snapshots";
        var settings = new NatsObjConfig(name) { NumberOfReplicas = link.Copies };
        await MessageStream.EnsureAsync(
            link, $"OBJ_{name}", async attempt => await stores.CreateObjectStoreAsync(settings, attempt), cancellation);
        var objects = await NatsLink.RetryAsync(attempt => stores.GetObjectStoreAsync(name, attempt), cancellation);
        return new(objects, new MessageStream(link, $"OBJ_{name}"), directory);
    }

    /// <summary>Takes over the instant.</summary>
    /// <param name="format">Of the backup. Every node of the cluster must be able to read it.</param>
    public async Task<Snapshot> PutAsync(
        ShardKey shard, long position, SnapshotReader reader, int format, CancellationToken cancellation)
    {
        using var backup = new BackupWriter([reader]);
        await using var file = NewFile();
        foreach (var piece in backup.Write(cancellation, format)) await file.WriteAsync(piece, cancellation);
        backup.Dispose();

        var snapshot = new Snapshot { Position = position, Id = RandomId.Next(), Size = file.Length };
        file.Position = 0;
        await TransferAsync(
            file, async stop => await objects.PutAsync(NameOf(shard, snapshot), file, leaveOpen: true, stop), cancellation);
        return snapshot;
    }

    /// <summary>Its bytes, as a backup. Each piece is valid until the next is asked for.</summary>
    public async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAsync(
        ShardKey shard, Snapshot snapshot, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await using var file = NewFile();
        await TransferAsync(
            file, async stop => await objects.GetAsync(NameOf(shard, snapshot), file, leaveOpen: true, stop), cancellation);
        file.Position = 0;
        var piece = new byte[PieceBytes];
        while (await file.ReadAsync(piece, cancellation) is > 0 and var length) yield return piece.AsMemory(0, length);
    }

    /// <summary>
    /// Removes obsolete snapshots, and what failed uploads left. It works on the store's stream, because the store's own listing
    /// does not show those, and its own deletion purges where that is not safe.
    /// </summary>
    public async Task SweepAsync(SharedCatalogue catalogue, CancellationToken cancellation)
    {
        var firstChunk = (ulong)catalogue.AtCheckpoint.FirstChunk;
        var chunks = $"$O.{objects.Bucket}.C";
        var unseen = catalogue.Snapshots.Select(one => NameOf(one.Shard, one.Snapshot)).ToHashSet();
        var kept = new HashSet<string>();
        await foreach (var entry in stream.ReadAllAsync($"$O.{objects.Bucket}.M.>", cancellation))
        {
            using var json = JsonDocument.Parse(entry.Data);
            var name = $"{json.RootElement.GetProperty("name")}";
            var subject = $"{chunks}.{json.RootElement.GetProperty("nuid")}";
            unseen.Remove(name);
            kept.Add(subject);
            if (Parse(name) is not var (shard, snapshot) || !catalogue.IsObsolete(shard, snapshot)) continue;
            await stream.RemoveSubjectAsync(subject, cancellation);
            await stream.RemoveSubjectAsync(entry.Subject, cancellation);
        }

        // A listing that lacks a live snapshot cannot show which chunks are nobody's.
        if (unseen.Count > 0) return;
        foreach (var subject in (await stream.ListSubjectsAsync($"{chunks}.>", cancellation)).Except(kept))
        {
            if ((await stream.ReadAllAsync(subject, cancellation).FirstOrDefaultAsync(cancellation))?.Seq < firstChunk)
                await stream.RemoveSubjectAsync(subject, cancellation);
        }
    }

    private static string NameOf(ShardKey shard, Snapshot snapshot) =>
        $"{shard.Collection}.{shard.Index}.{snapshot.Position}.{snapshot.Id}";

    private static (ShardKey, Snapshot)? Parse(string name) =>
        name.Split('.').Select(part => ulong.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : (ulong?)null)
            .ToArray() is [{ } collection, { } shard and < int.MaxValue, { } position, { } id]
            ? (new((long)collection, (int)shard), new() { Position = (long)position, Id = id })
            : null;

    /// <summary>Gives up once the file has stood still for a while, as it can when a NATS server goes away.</summary>
    private static async Task TransferAsync(
        FileStream file, Func<CancellationToken, Task> transfer, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var transferring = transfer(stop.Token);
        for (var seen = -1L; !transferring.IsCompleted && file.Position != seen;)
        {
            seen = file.Position;
            await transferring.WaitAsync(ClusterErrors.Patience, cancellation)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        await stop.CancelAsync();
        try
        {
            await transferring;
        }
        catch (Exception failure) when (failure is NatsException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw NatsLink.Unanswered(failure);
        }
    }

    private FileStream NewFile()
    {
        var path = Path.Combine(directory, $"snapshot-{RandomId.Next():x}");
        var file = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0);
        File.Delete(path);
        return file;
    }
}
