using AnnServer.Wire;
using Google.Protobuf;

namespace AnnServer.Cluster.Routing;

/// <summary>Decodes the calls that another node's <see cref="RemotePeer"/> sends, and runs them on this node's shards.</summary>
internal sealed class PeerCalls(IPeer shards, IReadOnlyList<ReadCodec> codecs)
{
    public async Task<ReadReply> ReadAsync(ReadCall call, CancellationToken cancellation)
    {
        if (call.Survey is { } survey) return new() { Reports = { await shards.SurveyAsync(call.Target, survey, cancellation) } };
        var answer = await AnswerAsync(call, call.Target, call.ExcludedIds, cancellation).SingleAsync(cancellation);
        return new ReadReply().With(answer);
    }

    public IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation) =>
        call.KindCase is ScanCall.KindOneofCase.Hold or ScanCall.KindOneofCase.Copy or ScanCall.KindOneofCase.Join
            ? shards.ScanAsync(call, cancellation)
            : AnswerAsync(call, call.Target, call.ExcludedIds, cancellation).Select(answer => new ScanReply().With(answer));

    private IAsyncEnumerable<IMessage> AnswerAsync(
        IMessage call, Target target, IDictionary<int, string> excludedIds, CancellationToken cancellation)
    {
        foreach (var codec in codecs)
        {
            if (call.Open(codec.RequestType) is { } request)
                return codec.AnswerAsync(new ShardGroup(shards, target), new(request, excludedIds), cancellation);
        }
        throw ClusterErrors.UnknownCall();
    }
}
