using System.Buffers;
using System.IO.Hashing;
using System.Text;
using AnnServer.Cluster.Membership;
using AnnServer.Cluster.State;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Writing;
using AnnServer.Wire;
using Google.Protobuf;
using Operation = AnnServer.Cluster.Messages.Write.Types.Operation;

namespace AnnServer.Cluster.Log;

/// <summary>
/// A validated write as the log keeps it, divided among the shards. A plain one keeps the first release's form.
/// </summary>
internal sealed record WriteRecord(SharedCollection Collection, Operation Operation, Payload[] Payloads)
{
    public int[] Shards => [.. Payloads.SelectMany(payload => payload.Shard is { } one ? [one] : Collection.AllShards)];

    /// <param name="steps">The mutation, encoded.</param>
    /// <param name="isUpgraded">Whether the cluster has left format 1, and so may hold objects for a path to reach into.</param>
    public static WriteRecord Of(
        SharedCollection collection, Mutation mutation, WriteStep[] steps, bool isUpgraded) => mutation switch
        {
            Mutation.Upsert { Visible: null, HasCondition: false } =>
                new(collection, Operation.Upsert, AsRuns(collection, ((WriteStep.Upsert)steps[0]).Points)),
            Mutation.Delete { Visible: null, Points: { Ids: { } ids, Filter: null } } =>
                new(collection, Operation.Delete, [.. ids.GroupBy(collection.ShardOf).Select(AsDelete)]),
            Mutation.Delete { Visible: null, Points: { Ids: null, Filter: { } filter } }
                when !isUpgraded && FirstRelease.Understands(filter.ToWire()) =>
                new(collection, Operation.Delete, [AsDelete(filter)]),
            _ => new(collection, Operation.Changes, AsChanges(collection, mutation)),
        };

    /// <param name="mutation">The one that this was made of.</param>
    public bool IsBeyondFirstRelease(Mutation mutation) =>
        Operation == Operation.Changes || (mutation is Mutation.Upsert upsert && !upsert.Points.All(FirstRelease.Understands));

    /// <summary>With its content in the idempotency key, a different write that reuses a key is not lost.</summary>
    public string Scope(string key)
    {
        var hash = new XxHash128();
        hash.Append(Encoding.UTF8.GetBytes($"{Collection.Number} {(int)Operation} {key.Length} {key}"));
        foreach (var payload in Payloads) hash.Append(payload.Bytes.Span);
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    private static Payload[] AsRuns(SharedCollection collection, PointDraft[] points)
    {
        var runs = new ArrayBufferWriter<byte>?[collection.Shards];
        foreach (var point in points) PointRun.Write(runs[collection.ShardOf(point.Id)] ??= new(), collection.Entry, point);
        return [.. from run in runs.Index() where run.Item is not null select new Payload(run.Index, run.Item.WrittenMemory)];
    }

    private static Payload AsDelete(IGrouping<int, string> ids) =>
        new(ids.Key, new V1.DeleteRequest { Ids = new() { Ids = { ids } } }.ToByteArray());

    private static Payload AsDelete(Filter filter) =>
        new(Shard: null, new V1.DeleteRequest { Filter = filter.ToWire() }.ToByteArray());

    private static Payload[] AsChanges(SharedCollection collection, Mutation mutation)
    {
        var route = MutationRoutes.Of(mutation, collection);
        var isAlikeForAll = mutation.Steps.Count > 0
            && mutation.Steps.All(step => step is Mutation.Delete { Points.Ids: null } or Mutation.Patch { Points.Ids: null });
        return isAlikeForAll
            ? [new(Shard: null, BytesFor(0))]
            : [.. route.Shards.Select(shard => new Payload(shard, BytesFor(shard)))];

        byte[] BytesFor(int shard)
        {
            var part = route.PartFor([shard]).ToWire();

            // Each shard's part repeats what the changes have beside their points, so the parts can be many times the request.
            Lsh.Memory.Allowance.Current?.Take(part.CalculateSize());
            return part.ToByteArray();
        }
    }
}
