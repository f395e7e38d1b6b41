using AnnServer.Cluster.Routing;
using AnnServer.Engine.Backup;
using AnnServer.V1;
using AnnServer.Wire;
using Grpc.Core;

namespace AnnServer.Cluster.Api;

/// <summary>A backup shows nothing of shards, so it moves freely between lone servers and clusters of any size.</summary>
internal sealed class ClusterBackupRpcs(ClusterNode node, Limits limits) : BackupService.BackupServiceBase
{
    public override async Task Backup(
        BackupRequest request, IServerStreamWriter<BackupResponse> responseStream, ServerCallContext context)
    {
        var (cancellation, frames) = (context.CancellationToken, new FrameWriter());
        var names = request.Collections.Count == 0 ? null : request.Collections.Distinct().Order(StringComparer.Ordinal);
        await using var held = await HeldShards.TakeAsync(node.Router, names, _ => Task.CompletedTask, cancellation);
        var contents = held.Collections.Zip(
            held.Shares, (collection, shares) => new BackedUpCollection(collection.Entry, shares.Sum(share => share.PointCount)));
        foreach (var piece in frames.Start(contents)) await responseStream.SendAsync(piece, cancellation);
        foreach (var (place, share) in held.Shares.SelectMany((shares, place) => shares.Select(share => (place, share))))
        {
            await foreach (var reply in share.ScanAsync(new() { Copy = new() }, cancellation))
                await responseStream.SendAsync(frames.Points(place, reply.Run.Span), cancellation);
        }
        await responseStream.SendAsync(frames.End(), cancellation);
    }

    /// <summary>
    /// Fills hidden collections, and reveals them in one record. If it does not get that far, they are soon dropped.
    /// </summary>
    public override async Task<RestoreResponse> Restore(
        IAsyncStreamReader<RestoreRequest> requestStream, ServerCallContext context)
    {
        var (cancellation, editor) = (context.CancellationToken, node.Editor);
        var (choices, backup) = await requestStream.OpenAsync(cancellation);
        await using var reader = new BackupReader(backup, cancellation);
        var plan = new RestorePlan(await reader.ReadContentsAsync(), choices, limits);
        var (entries, numbers, restored) = (plan.Entries, new List<long>(), new RestoreResponse());
        var restore = editor.BeginRestore();
        try
        {
            foreach (var entry in entries) numbers.Add(await editor.CreateAsync(entry, restore, cancellation));
            await plan.FillAsync(reader, (place, points) =>
                node.Writer.UpsertAsync(editor.Require(numbers[place], entries[place].Name), points, key: null, cancellation));
            foreach (var (number, entry) in numbers.Zip(entries))
                restored.Collections.Add(await editor.DescribeAsync(number, entry.Name, cancellation));
            plan.CheckCounts(restored.Collections.Select(collection => (long)collection.PointCount));
            await editor.RevealAsync(numbers, cancellation);
            return restored;
        }
        finally
        {
            editor.EndRestore(restore);
        }
    }
}
