using System.Runtime.CompilerServices;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace AnnServer.Cluster.Nats;

/// <param name="Leader">The NATS server that answered; null if the stream has no leader.</param>
internal readonly record struct StreamBounds(long First, long Last, string? Leader);

/// <summary>
/// A JetStream stream whose messages are read by number, from its leader. No consumer is involved, so a failover has no state of
/// ours to lose. Each method makes one attempt, unless it says otherwise.
/// </summary>
internal sealed class MessageStream(NatsLink link, string name)
{
    private const int NoSuchMessage = 10037;
    private const int NoSuchStream = 10059;
    private const int DeletesAtOnce = 32;

    private readonly string _get = $"$JS.API.STREAM.MSG.GET.{name}";
    private readonly string _info = $"$JS.API.STREAM.INFO.{name}";

    private NatsJSContext JetStream => link.JetStream;

    /// <summary>Its one subject is its name. An existing stream keeps the settings that its operator gave it.</summary>
    public static async Task<MessageStream> OpenAsync(NatsLink link, string name, CancellationToken cancellation)
    {
        var settings = new StreamConfig(name, [name])
        {
            Storage = StreamConfigStorage.File,
            NumReplicas = link.Copies,
            Discard = StreamConfigDiscard.New,
            DuplicateWindow = TimeSpan.FromMinutes(2),
        };
        await EnsureAsync(link, name, async attempt => await link.JetStream.CreateStreamAsync(settings, attempt), cancellation);
        return new(link, name);
    }

    /// <summary>Creates a stream, or the bucket that it backs, unless it exists. Insists.</summary>
    public static Task EnsureAsync(
        NatsLink link, string name, Func<CancellationToken, Task> create, CancellationToken cancellation) =>
        NatsLink.RetryAsync(async attempt =>
        {
            try
            {
                await link.JetStream.GetStreamAsync(name, cancellationToken: attempt);
            }
            catch (NatsJSApiException refusal) when (refusal.Error.ErrCode == NoSuchStream)
            {
                await create(attempt);
            }
            return true;
        }, cancellation);

    /// <summary>Returns the message's number, once a majority of NATS's servers have it.</summary>
    /// <param name="id">If it came before, within two minutes, the earlier message's number is returned instead.</param>
    public async ValueTask<(long Number, bool IsNew)> AppendAsync(
        ReadOnlyMemory<byte> content, string? id, CancellationToken cancellation)
    {
        var receipt = await JetStream.PublishAsync(
            name, content, NatsRawSerializer<ReadOnlyMemory<byte>>.Default, new() { MsgId = id, RetryAttempts = 1 },
            cancellationToken: cancellation);
        return receipt.Error is { } error ? throw new NatsJSApiException(error) : ((long)receipt.Seq, !receipt.Duplicate);
    }

    public async ValueTask<StreamBounds> ReadBoundsAsync(CancellationToken cancellation)
    {
        var info = await JetStream.JSRequestResponseAsync<StreamInfoRequest, StreamInfoResponse>(_info, null, cancellation);
        return new((long)info.State.FirstSeq, (long)info.State.LastSeq, info.Cluster is null ? "" : info.Cluster.Leader);
    }

    /// <summary>A message that is known to have been stored. Insists.</summary>
    /// <exception cref="TrimmedException"/>
    public Task<ReadOnlyMemory<byte>> ReadAsync(long number, CancellationToken cancellation) =>
        NatsLink.RetryAsync(async attempt =>
        {
            if (await FindAsync(new() { Seq = (ulong)number }, attempt) is { } message) return message.Data;
            // A new leader may not have caught up yet.
            throw (await ReadBoundsAsync(attempt)).First > number
                ? new TrimmedException()
                : ClusterErrors.Unavailable($"JetStream does not have message {number} of {name}.");
        }, cancellation);

    public async ValueTask<StoredMessage?> FindAsync(StreamMsgGetRequest request, CancellationToken cancellation)
    {
        try
        {
            return (await JetStream.JSRequestResponseAsync<StreamMsgGetRequest, StreamMsgGetResponse>(
                _get, request, cancellation)).Message;
        }
        catch (NatsJSApiException refusal) when (refusal.Error.ErrCode == NoSuchMessage)
        {
            return null;
        }
    }

    /// <summary>The messages whose subjects match, oldest first. One that is written meanwhile may come too. Insists.</summary>
    public async IAsyncEnumerable<StoredMessage> ReadAllAsync(
        string subjects, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var next = new StreamMsgGetRequest { Seq = 1, NextBySubj = subjects };
        while (await NatsLink.RetryAsync(attempt => FindAsync(next, attempt), cancellation) is { } found)
        {
            yield return found;
            next.Seq = found.Seq + 1;
        }
    }

    /// <summary>Insists.</summary>
    public async Task<IEnumerable<string>> ListSubjectsAsync(string subjects, CancellationToken cancellation)
    {
        var info = await NatsLink.RetryAsync(
            attempt => JetStream.JSRequestResponseAsync<StreamInfoRequest, StreamInfoResponse>(
                _info, new() { SubjectsFilter = subjects }, attempt),
            cancellation);
        return info.State.Subjects?.Keys ?? [];
    }

    /// <summary>Insists.</summary>
    public async Task RemoveBeforeAsync(long number, CancellationToken cancellation)
    {
        var first = Math.Max(1, (await NatsLink.RetryAsync(ReadBoundsAsync, cancellation)).First);
        if (first >= number) return;
        if (link.CanPurge) await PurgeAsync(new() { Seq = (ulong)number }, cancellation);
        else await DeleteAsync(AsyncEnumerable.Sequence((ulong)first, (ulong)number - 1, 1ul), cancellation);
    }

    /// <summary>Insists.</summary>
    public Task RemoveSubjectAsync(string subject, CancellationToken cancellation) => link.CanPurge
        ? PurgeAsync(new() { Filter = subject }, cancellation)
        : DeleteAsync(ReadAllAsync(subject, cancellation).Select(message => message.Seq), cancellation);

    private Task<StreamPurgeResponse> PurgeAsync(StreamPurgeRequest request, CancellationToken cancellation) =>
        NatsLink.RetryAsync(attempt => JetStream.PurgeStreamAsync(name, request, attempt), cancellation);

    private Task DeleteAsync(IAsyncEnumerable<ulong> numbers, CancellationToken cancellation) => Parallel.ForEachAsync(
        numbers, new ParallelOptions { MaxDegreeOfParallelism = DeletesAtOnce, CancellationToken = cancellation },
        async (number, stop) => await NatsLink.RetryAsync(attempt => DeleteAsync(number, attempt), stop));

    private async ValueTask<bool> DeleteAsync(ulong number, CancellationToken cancellation)
    {
        try
        {
            return (await JetStream.DeleteMessageAsync(name, new() { Seq = number, NoErase = true }, cancellation)).Success;
        }
        catch (NatsJSApiException)
        {
            // Its refusals do not tell a message that is gone from one that it could not delete.
            if (await FindAsync(new() { Seq = number }, cancellation) is not null) throw;
            return false;
        }
    }
}
