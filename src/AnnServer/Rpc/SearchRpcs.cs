using System.Diagnostics;
using AnnServer.Engine;
using AnnServer.Rpc.Conversion;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Rpc;

internal sealed class SearchRpcs(Database database) : SearchService.SearchServiceBase
{
    /// <summary>A join sends a message at least this often, with pairs or without.</summary>
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(250);

    public override Task<SearchResponse> Search(SearchRequest request, ServerCallContext context) =>
        Task.FromResult(database.GetCollection(request.Collection).Search(request.ToModel(), context.CancellationToken).ToWire());

    public override Task<FindNearResponse> FindNear(FindNearRequest request, ServerCallContext context) =>
        Task.FromResult(
            database.GetCollection(request.Collection).FindNear(request.ToModel(), context.CancellationToken).ToWire());

    public override Task<InspectIndexResponse> InspectIndex(InspectIndexRequest request, ServerCallContext context) =>
        Task.FromResult(database.GetCollection(request.Collection)
            .InspectIndex(request.HasK ? request.K : null, request.Accuracy.ToModel(), context.CancellationToken).ToWire());

    public override async Task FindWithin(
        FindWithinRequest request, IServerStreamWriter<FindWithinResponse> responseStream, ServerCallContext context)
    {
        var hits = database.GetCollection(request.Collection).FindWithin(request.ToModel(), context.CancellationToken);
        foreach (var batch in MessagePacker<Hit>.Pack(hits.Select(hit => hit.ToWire())))
            await responseStream.WriteAsync(new() { Hits = { batch } }, context.CancellationToken);
    }

    /// <summary>The join goes on only as its messages are written, so a slow client slows it down.</summary>
    public override async Task FindPairs(
        FindPairsRequest request, IServerStreamWriter<FindPairsResponse> responseStream, ServerCallContext context)
    {
        var collection = database.GetCollection(request.Collection);
        var other = request.OtherCollection.Length == 0 ? collection : database.GetCollection(request.OtherCollection);
        var (packer, sinceMessage) = (new MessagePacker<Pair>(), Stopwatch.StartNew());
        foreach (var (pairs, progress) in collection.FindPairs(other, request.ToModel(), context.CancellationToken))
        {
            foreach (var pair in pairs)
                if (packer.Add(pair.ToWire()) is { } full) await SendAsync(full, progress);
            if (progress == 1 || sinceMessage.Elapsed >= ProgressInterval) await SendAsync(packer.Take(), progress);
        }

        async Task SendAsync(List<Pair> pairs, double progress)
        {
            await responseStream.WriteAsync(new() { Pairs = { pairs }, Progress = progress }, context.CancellationToken);
            sinceMessage.Restart();
        }
    }
}
