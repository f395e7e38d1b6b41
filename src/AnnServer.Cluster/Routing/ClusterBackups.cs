using System.Runtime.CompilerServices;
using AnnServer.Engine.Api;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;

namespace AnnServer.Cluster.Routing;

/// <summary>A backup shows nothing of shards, so it moves freely between lone servers and clusters of any size.</summary>
internal sealed class ClusterBackups(Router router, ClusterWriter writer, CollectionEditor editor, Limits limits)
{
    /// <param name="names">Empty for all.</param>
    public async IAsyncEnumerable<ReadOnlyMemory<byte>> WriteAsync(
        IReadOnlyList<CollectionRef> names, [EnumeratorCancellation] CancellationToken cancellation)
    {
        CollectionRef[]? chosen = names.Count == 0 ? null : [.. names.OrderBy(name => name.Name, StringComparer.Ordinal)];
        await using var held = await HeldShards.TakeAsync(router, chosen, _ => Task.CompletedTask, cancellation);
        var contents = held.Collections.Zip(
            held.Shares, (collection, shares) => new BackedUpCollection(collection.Entry, shares.Sum(share => share.PointCount)));
        var frames = new FrameWriter();
        foreach (var piece in frames.Start(contents)) yield return piece;
        foreach (var (place, shares) in held.Shares.Index())
        {
            foreach (var share in shares)
            {
                await foreach (var reply in share.Group.ScanAsync(new() { Copy = new() }, cancellation))
                    yield return frames.Points(place, reply.Run.Span);
            }
        }
        yield return frames.End();
    }

    /// <summary>
    /// Fills hidden collections, and reveals them in one record. If it does not get that far, they are soon dropped.
    /// </summary>
    public async Task<IReadOnlyList<CollectionInfo>> RestoreAsync(RestoreRequest request, CancellationToken cancellation)
    {
        await using var reader = new BackupReader(request.Backup, cancellation);
        var plan = new RestorePlan(await reader.ReadContentsAsync(), request.Choices, limits);
        List<long> numbers = [];
        List<CollectionInfo> restored = [];
        var restore = editor.BeginRestore();
        try
        {
            foreach (var entry in plan.Entries) numbers.Add(await editor.CreateAsync(entry, restore, cancellation));
            await plan.FillAsync(reader, (place, points) =>
            {
                var version = editor.Require(numbers[place], plan.Entries[place].Name);
                var upsert = new Mutation.Upsert(points) { MayLackData = true };
                return writer.ApplyAsync(version.Collection, upsert, key: null, cancellation);
            });
            foreach (var (number, entry) in numbers.Zip(plan.Entries))
                restored.Add(await editor.DescribeAsync(number, entry.Name, cancellation));
            plan.CheckCounts(restored.Select(collection => collection.PointCount));
            await editor.RevealAsync(numbers, cancellation);

            // Only now is it known which of their aliases were free.
            return [.. restored.Zip(numbers, (info, number) => info with { Aliases = editor.AliasesOf(number) })];
        }
        finally
        {
            editor.EndRestore(restore);
        }
    }
}
