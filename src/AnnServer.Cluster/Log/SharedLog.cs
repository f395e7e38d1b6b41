using System.Globalization;
using AnnServer.Cluster.Background;
using AnnServer.Cluster.Nats;
using Google.Protobuf;

namespace AnnServer.Cluster.Log;

/// <summary>The one order of all that happens in a cluster. Records are numbered from 1, without gaps.</summary>
internal sealed class SharedLog(NatsLink link, MessageStream stream)
{
    // A node's replicas want a record soon after its catalogue does.
    private readonly Remembered?[] _recent = new Remembered?[256];
    private readonly string _news = $"{link.Prefix}-news";
    private readonly Watermark _furthestSeen = new();

    /// <summary>A new record got a position that an earlier one had: JetStream has lost its tail.</summary>
    public event Action<ClusterFaultException>? Shrank;

    public MessageStream Stream => stream;

    /// <summary>Returns the record's position. If this fails, the record may be in the log all the same.</summary>
    /// <param name="messageId">Makes a repetition harmless, by this call or by another.</param>
    public async Task<long> AppendAsync(LogRecord record, string messageId, CancellationToken cancellation)
    {
        var position = await NatsLink.RetryAsync(attempt => AppendOnceAsync(record, messageId, attempt), cancellation);
        _ = AnnounceAsync(position);
        return position;
    }

    /// <summary>One attempt. Returns a position after every record that was acknowledged before the call.</summary>
    public Task<long> AppendBarrierAsync(CancellationToken cancellation) => NatsLink.TryAsync(
        attempt => AppendOnceAsync(new() { Id = RandomId.Next(), Barrier = new() }, messageId: null, attempt), cancellation);

    /// <exception cref="TrimmedException"/>
    public async Task<LogRecord> ReadAsync(long position, CancellationToken cancellation) =>
        _recent[position % _recent.Length] is { } known && known.Position == position
            ? known.Record
            : Remember(position, LogRecord.Parser.ParseFrom((await stream.ReadAsync(position, cancellation)).Span));

    /// <summary>Asks JetStream whether a record that this node has read is still the one there, unless it is trimmed.</summary>
    /// <param name="id">0 if it is not known.</param>
    /// <exception cref="ClusterFaultException"/>
    public async Task VerifyAsync(long position, ulong id, CancellationToken cancellation)
    {
        if (id == 0) return;
        var found = await NatsLink.RetryAsync(
            attempt => stream.FindAsync(new() { Seq = (ulong)position }, attempt), cancellation);
        if (found is not null && LogRecord.Parser.ParseFrom(found.Data.Span).Id != id) throw ClusterErrors.LostRecords(position);
    }

    /// <summary>The positions of others' records, as they are written. It only saves waiting, and may miss some.</summary>
    public IAsyncEnumerable<long> ListenAsync(CancellationToken stop) =>
        link.Connection.SubscribeAsync<string>(_news, cancellationToken: stop)
            .Select(news => long.TryParse(news.Data, CultureInfo.InvariantCulture, out var position) ? position : 0);

    private async ValueTask<long> AppendOnceAsync(LogRecord record, string? messageId, CancellationToken cancellation)
    {
        var seen = _furthestSeen.Value;
        var (position, isNew) = await stream.AppendAsync(record.ToByteArray(), messageId, cancellation);
        if (!isNew) return position;
        if (position <= seen)
        {
            Shrank?.Invoke(ClusterErrors.LostRecords(seen));
            throw ClusterErrors.Unavailable("JetStream has lost records that this node has read.");
        }
        Remember(position, record);
        return position;
    }

    private LogRecord Remember(long position, LogRecord record)
    {
        _furthestSeen.Raise(position);
        _recent[position % _recent.Length] = new(position, record);
        return record;
    }

    private async Task AnnounceAsync(long position) =>
        await link.Connection.PublishAsync(_news, position.ToString(CultureInfo.InvariantCulture)).AsTask()
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private sealed record Remembered(long Position, LogRecord Record);
}
