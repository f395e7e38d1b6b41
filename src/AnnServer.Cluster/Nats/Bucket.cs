using Google.Protobuf;
using NATS.Client.JetStream.Models;
using NATS.Client.KeyValueStore;

namespace AnnServer.Cluster.Nats;

/// <summary>A key-value bucket of protobuf messages, read from its leader. Each method makes one attempt.</summary>
internal sealed class Bucket<T>(INatsKVStore store, MessageStream stream, MessageParser<T> parser)
    where T : IMessage<T>
{
    /// <param name="lifetime">After which a value that was not rewritten is removed; zero for never.</param>
    public static async Task<Bucket<T>> OpenAsync(
        NatsLink link, string purpose, TimeSpan lifetime, MessageParser<T> parser, CancellationToken cancellation)
    {
        var buckets = new NatsKVContext(link.JetStream);
        var name = $"{link.Prefix}-{purpose}";
        var settings = new NatsKVConfig(name) { History = 1, MaxAge = lifetime, NumberOfReplicas = link.Copies };
        await MessageStream.EnsureAsync(
            link, $"KV_{name}", async attempt => await buckets.CreateStoreAsync(settings, attempt), cancellation);
        var store = await NatsLink.RetryAsync(attempt => buckets.GetStoreAsync(name, attempt), cancellation);
        return new(store, new MessageStream(link, $"KV_{name}"), parser);
    }

    public async ValueTask<(T Value, ulong Revision)?> FindAsync(string key, CancellationToken cancellation) =>
        await stream.FindAsync(new() { LastBySubj = $"$KV.{store.Bucket}.{key}" }, cancellation) is { Data.IsEmpty: false } found
            ? Parse(found)
            : null;

    /// <summary>Oldest first. A value that is rewritten meanwhile may come twice.</summary>
    public ValueTask<List<(T Value, ulong Revision)>> ReadAllAsync(CancellationToken cancellation) =>
        stream.ReadAllAsync($"$KV.{store.Bucket}.>", cancellation).Where(found => !found.Data.IsEmpty).Select(Parse)
            .ToListAsync(cancellation);

    public ValueTask<ulong> PutAsync(string key, T value, CancellationToken cancellation) =>
        store.PutAsync(key, value.ToByteArray(), cancellationToken: cancellation);

    /// <summary>Fails unless the key has this revision, where 0 stands for none.</summary>
    public ValueTask<ulong> ReplaceAsync(string key, T value, ulong revision, CancellationToken cancellation) =>
        store.UpdateAsync(key, value.ToByteArray(), revision, cancellationToken: cancellation);

    private (T, ulong) Parse(StoredMessage message) => (parser.ParseFrom(message.Data.Span), message.Seq);
}
