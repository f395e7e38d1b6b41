using System.Runtime.CompilerServices;
using AnnServer.Engine.Api;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Wire;

/// <summary>How one read's request and result travel between nodes. No two reads may share a type of request message.</summary>
internal abstract record ReadCodec(object Read, MessageDescriptor RequestType)
{
    /// <summary>What a node sends back for a request. A read with one reply gives one message.</summary>
    public abstract IAsyncEnumerable<IMessage> AnswerAsync(
        IShardGroup shards, WireRequest request, CancellationToken cancellation);
}

/// <inheritdoc cref="ReadCodec"/>
internal sealed record ReadCodec<TRequest, TResult>(
    ShardRead<TRequest, TResult> Step, MessageCodec<TRequest> Request, MessageCodec<TResult> Result)
    : ReadCodec(Step, Request.Type)
{
    public override async IAsyncEnumerable<IMessage> AnswerAsync(
        IShardGroup shards, WireRequest request, [EnumeratorCancellation] CancellationToken cancellation)
    {
        yield return Result.ToWire(await shards.ReadAsync(Step, Request.Unpack(request), cancellation));
    }
}

/// <inheritdoc cref="ReadCodec"/>
internal sealed record ScanCodec<TRequest, TItem>(
    ShardScan<TRequest, TItem> Step, MessageCodec<TRequest> Request, StreamCodec<TItem> Items)
    : ReadCodec(Step, Request.Type)
{
    public override IAsyncEnumerable<IMessage> AnswerAsync(
        IShardGroup shards, WireRequest request, CancellationToken cancellation) =>
        Items.ToWire(shards.StreamAsync(Step, Request.Unpack(request), cancellation));
}
